"""Each failed check of a run, with the limit that it ran into and the state of the market at the time."""

from bisect import bisect_right
from collections import defaultdict
from datetime import datetime
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

from calendars import Calendar
from cdl.base.money import CAD, USD, ZERO
from cdl.core.accounts import Listing
from cdl.core.rates import Rate, RateHistory
from cdl.ledger import facts
from cdl.ledger.opening import Security
from cdl.ledger.words import DTCS, Depository, PendReason, Phase
from cdl.results.record import Record, Trade


class Resource(StrEnum):
    POSITION = "position"
    CAP = "cap"
    COLLATERAL = "collateral"


class Limit(NamedTuple):
    resource: Resource
    holder: str  # an account for a position, else a party
    unit: str  # an ISIN or a currency


class Moment(NamedTuple):
    """A point in the run. All that fail at one cutoff share it."""

    number: int  # of the fact
    time: datetime
    entries: int  # how many instructions had been entered
    rate: Rate
    takes_prepayments: bool
    is_cutoff: bool = False


class Check(NamedTuple):
    entry: int
    moment: Moment
    reason: PendReason
    need: Decimal
    had: Decimal
    departed_at: datetime | None  # when it passed its gate at DTC, if it had


class History:
    def __init__(self, record: Record) -> None:
        opening = record.opening
        self.record = record
        self.trades = record.trades
        self.checks: dict[int, list[Check]] = defaultdict(list)
        self.failed: dict[Moment, list[Check]] = defaultdict(list)  # at each cutoff, in the order of the queue
        self.made: dict[int, int] = {}  # the number of the fact that made each trade
        self.link_outages: list[facts.OutageSet] = []
        self._participants = {each.id: each for each in opening.participants}
        self._securities = {each.isin: each for each in opening.securities}
        self._prices: dict[str, list[tuple[int, Security]]] = defaultdict(list)
        self._calendar = Calendar(opening.calendar)
        self._departed: dict[int, datetime] = {}
        self._entries = 0
        self._rate = RateHistory(opening).on(opening.start)
        self._takes_prepayments = False
        self._cutoff = self._moment(0, datetime.min)
        self._read()
        self.end = self._moment(len(record.events), record.events[-1].time if record.events else datetime.min)

    def trade(self, entry: int) -> Trade:
        return self.trades[entry - 1]

    def last_check(self, entry: int, by: Moment | None = None) -> Check | None:
        checks = reversed(self.checks.get(entry, ()))
        return next((check for check in checks if by is None or check.moment.number <= by.number), None)

    def party(self, account: str) -> str:
        return self._participants[account].entity if account in self._participants else account

    def at_dtc(self, account: str) -> bool:
        return account in self._participants and self._participants[account].depository is Depository.DTC

    def security_name(self, isin: str) -> str:
        return (self._securities[isin].name if isin in self._securities else "") or isin

    def share_value(self, account: str, isin: str, moment: Moment) -> Decimal:
        """What one share in the account added to its party's collateral."""
        changes = self._prices.get(isin, [])
        known = bisect_right(changes, moment.number, key=lambda change: change[0])
        listing = Listing(changes[known - 1][1] if known else self._securities.get(isin, Security(isin, ZERO)))
        listing.revalue(moment.rate.usd_per_cad)
        return listing.value_usd if self.at_dtc(account) else listing.value_cad

    def monitor_of(self, account: str) -> Limit:
        return Limit(Resource.COLLATERAL, self.party(account), USD if self.at_dtc(account) else CAD)

    def limit(self, check: Check) -> Limit | None:
        """What the trade waits on. None if no amount of anything would help."""
        trade = self.trade(check.entry)
        match check.reason:
            case PendReason.DELIVERER_POSITION:
                return Limit(Resource.POSITION, trade.deliverer, trade.isin)
            case PendReason.DELIVERER_COLLATERAL:
                return self.monitor_of(trade.deliverer)
            case PendReason.RECEIVER_COLLATERAL:
                return self.monitor_of(trade.receiver)
            case PendReason.RECEIVER_CAP:
                return Limit(Resource.CAP, self.party(trade.receiver), trade.currency)
            case PendReason.OMNIBUS_CAP:
                return Limit(Resource.CAP, DTCS, trade.currency)
        return None

    def _moment(self, number: int, time: datetime) -> Moment:
        return Moment(number, time, self._entries, self._rate, self._takes_prepayments)

    def _read(self) -> None:
        readers = {
            facts.Accepted: self._entered,
            facts.Rejected: self._entered,
            facts.Departed: self._left,
            facts.Made: self._made,
            facts.Pended: self._stopped,
            facts.Failed: self._stopped,
            facts.StepRan: self._stepped,
            facts.RateSet: self._market_moved,
            facts.Repriced: self._market_moved,
            facts.OutageSet: self._market_moved,
        }
        for number, fact in enumerate(self.record.events):
            if read := readers.get(type(fact)):
                read(number, fact)  # type: ignore[operator]

    def _entered(self, _: int, fact: facts.TradeFact) -> None:
        self._entries = fact.entry

    def _left(self, _: int, fact: facts.Departed) -> None:
        self._departed[fact.entry] = fact.time

    def _made(self, number: int, fact: facts.Made) -> None:
        self.made[fact.entry] = number
        self._departed.pop(fact.entry, None)

    def _stopped(self, number: int, fact: facts.Pended | facts.Failed) -> None:
        is_final = isinstance(fact, facts.Failed)
        moment = self._cutoff if is_final else self._moment(number, fact.time)
        check = Check(fact.entry, moment, fact.reason, fact.need, fact.had, self._departed.get(fact.entry))
        self.checks[fact.entry].append(check)
        if is_final:
            self.failed[moment].append(check)
            self._departed.pop(fact.entry, None)

    def _stepped(self, number: int, fact: facts.StepRan) -> None:
        if fact.step is Phase.CUTOFF:
            self._cutoff = self._moment(number, fact.time)._replace(is_cutoff=True)
        self._takes_prepayments = fact.step is Phase.OPEN and self._calendar.cds_open(fact.time.date())

    def _market_moved(self, number: int, fact: facts.Fact) -> None:
        match fact:
            case facts.RateSet():
                self._rate = Rate(fact.usd_per_cad, fact.factor)
            case facts.Repriced():
                self._prices[fact.isin].append((number, Security(fact.isin, fact.price_cad, fact.haircut)))
            case facts.OutageSet(account=""):
                self.link_outages.append(fact)
