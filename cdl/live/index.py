"""The record by account, day and trade, so that no page has to read the whole of it."""

from collections import Counter, defaultdict
from collections.abc import Callable
from datetime import date, datetime
from decimal import Decimal
from typing import Any, NamedTuple

from msgspec.structs import replace

from cdl.base.money import FREE, ZERO
from cdl.ledger import facts
from cdl.ledger.facts import Fact
from cdl.ledger.words import POCKET_MARK, Activity, PendReason, Status
from cdl.results import cash, tables
from cdl.results.record import Record, Trade
from cdl.results.wording import PEND_REASONS

Whose = tuple[str, date]  # an account or an entity, on a day

STORY = frozenset(
    {
        facts.Accepted,
        facts.Rejected,
        facts.Acted,
        facts.Modified,
        facts.Refused,
        facts.Pended,
        facts.Failed,
        facts.Made,
        facts.Purged,
    }
)
# The side whose figures a shortfall gives.
SHORT_SIDES = {
    PendReason.DELIVERER_POSITION: "deliverer",
    PendReason.DELIVERER_COLLATERAL: "deliverer",
    PendReason.RECEIVER_CAP: "receiver",
    PendReason.RECEIVER_COLLATERAL: "receiver",
}


class Posting(NamedTuple):
    time: datetime
    entry: int
    activity: str
    contra: str
    currency: str
    amount: Decimal  # a credit is positive
    balance: Decimal  # of the account's postings that day in that currency


class Stretch(Record):
    """The latest events of a record, for the result tables to make their rows from."""

    def __init__(self, whole: Record, start: int) -> None:
        super().__init__(whole.opening, whole.events[start:])
        self._whole = whole

    @property
    def trades(self) -> list[Trade]:
        return self._whole.trades


class Index:
    """Call `catch_up` before reading."""

    def __init__(self, record: Record) -> None:
        self.entries: dict[str, list[int]] = defaultdict(list)  # of the trades that an account may see
        self.stories: dict[int, list[Fact]] = defaultdict(list)
        self.inbound: dict[int, list[facts.Received]] = defaultdict(list)
        self.postings: dict[Whose, list[Posting]] = defaultdict(list)
        self.totals: dict[Whose, dict[tuple[str, str], cash.StatementLine]] = defaultdict(dict)
        self.activity: dict[Whose, list[tables.Activity]] = defaultdict(list)  # on the day that DTC reports it
        self.adjustments: dict[Whose, list[tables.Activity]] = defaultdict(list)
        self.wires: dict[Whose, list[cash.Payment]] = defaultdict(list)
        self.recaps: dict[Whose, tables.Settlement] = {}
        self.set_aside: dict[str, Counter[str]] = defaultdict(Counter)  # by ISIN: pledged, called and the like
        self.accounts_of = Counter(each.entity for each in record.opening.participants)
        self.down: set[str] = set()  # the accounts with an outage, and "" for the wire to CDS
        self._record = record
        self._trades: list[Trade] = []
        self._read = 0
        self._balances: dict[tuple[str, date, str], Decimal] = defaultdict(Decimal)
        self._filers: dict[type[Fact], Callable[[Any], None]] = {
            facts.Accepted: self._accepted,
            facts.Rejected: lambda fact: self.entries[fact.submitter].append(fact.entry),
            facts.CashMoved: self._cash_moved,
            facts.SharesMoved: self._shares_moved,
            facts.Made: self._made,
            facts.OutageSet: lambda fact: (self.down.add if fact.down else self.down.discard)(fact.account),
        }

    def catch_up(self) -> None:
        if self._read == len(self._record.events):
            return
        latest = Stretch(self._record, self._read)
        self._read = len(self._record.events)
        self._trades = latest.trades
        self._file_events(latest.events)
        self._file_rows(latest)

    def _file_events(self, happened: list[Any]) -> None:
        previous = None
        for fact in happened:
            if type(fact) in self._filers:
                self._filers[type(fact)](fact)
            if type(fact) in STORY and fact.entry:
                self.stories[fact.entry].append(fact)
                if type(previous) is facts.Received:
                    self.inbound[fact.entry].append(previous)
            previous = fact

    def _file_rows(self, latest: Record) -> None:
        for row in tables.activity(latest):
            self.activity[row.account, row.reported].append(row)
            if row.activity == tables.ADJUSTMENT:
                self.adjustments[row.account, row.time.date()].append(row)
        for line in cash.statements(latest):
            lines, code = self.totals[line.account, line.date], (line.activity, line.currency)
            lines[code] = _added(lines[code], line) if code in lines else line
        for wire in cash.payments(latest):
            self.wires[wire.party, wire.date].append(wire)
        self.recaps |= {(recap.party, recap.date): recap for recap in tables.settlement(latest)}

    def _accepted(self, fact: facts.Accepted) -> None:
        self.entries[fact.deliverer].append(fact.entry)
        self.entries[fact.receiver].append(fact.entry)

    def _cash_moved(self, fact: facts.CashMoved) -> None:
        self._post(fact, fact.payer, fact.payee, fact.activity, fact.currency, fact.amount.copy_negate())
        self._post(fact, fact.payee, fact.payer, fact.activity, fact.currency, fact.amount)

    def _shares_moved(self, fact: facts.SharesMoved) -> None:
        for holder, quantity in ((fact.source, -fact.quantity), (fact.target, fact.quantity)):
            if POCKET_MARK in holder:
                self.set_aside[holder.partition(POCKET_MARK)[0]][fact.isin] += quantity

    def _made(self, fact: facts.Made) -> None:
        trade = self._trades[fact.entry - 1]
        if trade.trade_id and trade.currency == FREE:  # No money moves, yet it is among the day's made trades.
            self._post(fact, trade.deliverer, trade.receiver, Activity.DELIVERY, FREE, ZERO)
            self._post(fact, trade.receiver, trade.deliverer, Activity.DELIVERY, FREE, ZERO)

    def _post(
        self, fact: facts.TradeFact, account: str, contra: str, activity: str, currency: str, amount: Decimal
    ) -> None:
        day = fact.time.date()
        balance = self._balances[account, day, currency] = self._balances[account, day, currency] + amount
        self.postings[account, day].append(Posting(fact.time, fact.entry, activity, contra, currency, amount, balance))


def _added(line: cash.StatementLine, more: cash.StatementLine) -> cash.StatementLine:
    sums = {name: getattr(line, name) + getattr(more, name) for name in ("count", "debits", "credits", "net")}
    return replace(line, **sums)


def is_party_to(trade: Trade, account: str) -> bool:
    """The contra never hears of a rejected instruction."""
    return account in ((trade.submitter,) if trade.status is Status.REJECTED else (trade.deliverer, trade.receiver))


def as_seen_by(trade: Trade, account: str) -> Trade:
    """A shortfall gives someone's position, cap or collateral, which is for that side alone to see."""
    if trade.status not in (Status.PENDING, Status.DROPPED):
        return trade
    reason = PendReason(trade.reason)
    if reason in SHORT_SIDES and getattr(trade, SHORT_SIDES[reason]) == account:
        return trade
    return replace(trade, detail=PEND_REASONS[reason])
