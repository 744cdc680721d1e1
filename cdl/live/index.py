"""The views by account, day and trade, so that no page has to read the whole of a run."""

from collections import Counter, defaultdict
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from msgspec.structs import replace

from cdl.base.money import FREE, ZERO
from cdl.ledger import facts
from cdl.ledger.commands import Receive
from cdl.ledger.commits import Commit
from cdl.ledger.state import Ledger
from cdl.ledger.trades import TradeState
from cdl.ledger.words import Activity, PendReason, Status
from cdl.views.stories import Stories
from cdl.views.tables import cash, shares
from cdl.views.trades import Trade, row_of
from cdl.views.view import View, on
from cdl.views.wording import PEND_REASONS

Whose = tuple[str, date]  # an account or an entity, on a day

# The side whose figures a shortfall gives.
SHORT_SIDES = {
    PendReason.DELIVERER_POSITION: "deliverer",
    PendReason.DELIVERER_COLLATERAL: "deliverer",
    PendReason.RECEIVER_CAP: "receiver",
    PendReason.RECEIVER_COLLATERAL: "receiver",
}


class StatementEntry(NamedTuple):
    time: datetime
    entry: int
    activity: str
    contra: str
    currency: str
    amount: Decimal  # a credit is positive
    balance: Decimal  # of the account's postings that day in that currency


class Index(View):
    def __init__(self, ledger: Ledger) -> None:
        self.statements = cash.StatementsTable(ledger, lambda _: None)  # first, since postings read its totals
        super().__init__(ledger)
        self.stories = Stories(ledger)
        self.received: dict[int, list[tuple[datetime, Receive]]] = defaultdict(list)  # by entry
        ledger.subscribe([Commit], self._file_message)  # after the stories, which it reads
        self.entries: dict[str, list[int]] = defaultdict(list)  # of the trades that an account may see
        self.postings: dict[Whose, list[StatementEntry]] = defaultdict(list)
        self.activity: dict[Whose, list[shares.ActivityLine]] = defaultdict(list)  # on the day that DTC reports it
        self.adjustments: dict[Whose, list[shares.ActivityLine]] = defaultdict(list)
        self.wires: dict[Whose, list[cash.Payment]] = defaultdict(list)
        self.recaps: dict[Whose, cash.Settlement] = {}
        self.accounts_of = Counter(each.entity for each in ledger.opening.participants)
        shares.ActivityTable(ledger, self._file_activity)
        cash.PaymentsTable(ledger, lambda wire: self.wires[wire.party, wire.date].append(wire))
        cash.SettlementTable(ledger, lambda recap: self.recaps.update({(recap.party, recap.date): recap}))

    def _file_message(self, commit: Commit) -> None:
        if isinstance(commit.command, Receive) and commit.entry in self.stories.facts:
            self.received[commit.entry].append((commit.time, commit.command))

    def _file_activity(self, row: shares.ActivityLine) -> None:
        self.activity[row.account, row.reported].append(row)
        if row.activity == shares.ADJUSTMENT:
            self.adjustments[row.account, row.time.date()].append(row)

    @on(facts.Accepted)
    def _accept(self, fact: facts.Accepted) -> None:
        self.entries[fact.deliverer].append(fact.entry)
        self.entries[fact.receiver].append(fact.entry)

    @on(facts.Rejected)
    def _reject(self, fact: facts.Rejected) -> None:
        self.entries[fact.submitter].append(fact.entry)

    @on(facts.CashMoved)
    def _pay(self, fact: facts.CashMoved) -> None:
        self._post(fact, fact.payer, fact.payee, fact.activity, fact.currency, -fact.amount)
        self._post(fact, fact.payee, fact.payer, fact.activity, fact.currency, fact.amount)

    @on(facts.Made)
    def _make(self, fact: facts.Made) -> None:
        trade = self.ledger.trades[fact.entry - 1]
        if trade.trade_id and trade.currency == FREE:  # No money moves, yet it is among the day's made trades.
            self._post(fact, trade.deliverer, trade.receiver, Activity.DELIVERY, FREE, ZERO)
            self._post(fact, trade.receiver, trade.deliverer, Activity.DELIVERY, FREE, ZERO)

    def _post(
        self, fact: facts.TradeFact, account: str, contra: str, activity: str, currency: str, amount: Decimal
    ) -> None:
        day = fact.time.date()
        balance = self.statements.net(day, account, currency)
        self.postings[account, day].append(
            StatementEntry(fact.time, fact.entry, activity, contra, currency, amount, balance)
        )


def is_party_to(trade: TradeState, account: str) -> bool:
    """The contra never hears of a rejected instruction."""
    return account in ((trade.submitter,) if trade.status is Status.REJECTED else (trade.deliverer, trade.receiver))


def may_see_figures(reason: PendReason, trade: TradeState, account: str | None) -> bool:
    """A shortfall gives someone's position, cap or collateral, which is for that side alone, and the operator."""
    return account is None or (reason in SHORT_SIDES and getattr(trade, SHORT_SIDES[reason]) == account)


def as_seen_by(trade: TradeState, account: str | None) -> Trade:
    """None is the operator."""
    if trade.reason and not may_see_figures(trade.reason, trade, account):
        return replace(row_of(trade), detail=PEND_REASONS[trade.reason])
    return row_of(trade)
