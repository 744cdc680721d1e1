"""The few figures that say how a run went."""

from collections import defaultdict
from dataclasses import dataclass, field
from decimal import Decimal

from cdl.base.money import CAD, ZERO
from cdl.ledger.words import PendReason, Status
from cdl.results import tables
from cdl.results.cash import failure_story
from cdl.results.record import Record, Trade
from cdl.results.tables import Refusal, Settlement
from cdl.results.wording import PEND_REASONS

WAITING_FOR = {
    Status.UNCONFIRMED: "the contra has not answered",
    Status.DK: "the contra does not know the trade",
    Status.CONFIRMED: "not yet attempted: due later, or came after the cutoff",
    Status.CANCELLED: "by the submitter",
    Status.PURGED: "open for too long",
}


@dataclass
class Outcome:
    """The trades that ended in the same way."""

    status: Status
    why: str
    trades: list[Trade] = field(default_factory=list)

    def value(self, currency: str = CAD) -> Decimal:
        return sum((trade.amount for trade in self.trades if trade.currency == currency and trade.amount > 0), ZERO)


@dataclass
class EntityTotal:
    """An entity over the whole run. The cap is that of the day on which its debit peaked."""

    party: str
    net_cad: Decimal
    peak_debit_cad: Decimal
    cap_cad: Decimal | None
    lowest_monitor_usd: Decimal | None


@dataclass
class Summary:
    outcomes: list[Outcome]  # made first, then by value
    entities: list[EntityTotal]  # and DTCS
    refusals: list[Refusal]
    failures: list[str]


def summarize(record: Record) -> Summary:
    groups: dict[tuple[Status, str], list[Trade]] = defaultdict(list)
    for trade in record.trades:
        groups[trade.status, why(trade)].append(trade)
    outcomes = [Outcome(status, reason, trades) for (status, reason), trades in groups.items()]
    outcomes.sort(key=lambda outcome: (outcome.status is not Status.MADE, -outcome.value()))
    return Summary(outcomes, _entities(record), list(tables.refusals(record)), list(failure_story(record)))


def why(trade: Trade) -> str:
    """Why a trade is not made, in words that trades with the same cause share."""
    if trade.status is Status.MADE:
        return ""
    if trade.held_by and trade.status in (Status.CONFIRMED, Status.PENDING):
        return "on hold"
    if trade.status is Status.REJECTED:
        return f"{trade.reason}: {trade.detail}"
    return PEND_REASONS[PendReason(trade.reason)] if trade.reason else WAITING_FOR[trade.status]


def _entities(record: Record) -> list[EntityTotal]:
    at_cds = {each.id for each in record.opening.participants if each.depository == "CDS"}
    days: dict[str, list[Settlement]] = defaultdict(list)
    for row in tables.settlement(record):
        if row.party not in at_cds:
            days[row.party].append(row)
    return [_total(party, rows) for party, rows in days.items()]


def _total(party: str, days: list[Settlement]) -> EntityTotal:
    worst = max(days, key=lambda day: day.peak_debit_cad)
    lowest = min((day.lowest_monitor_usd for day in days if day.lowest_monitor_usd is not None), default=None)
    return EntityTotal(party, sum((day.net_cad for day in days), ZERO), worst.peak_debit_cad, worst.cap_cad, lowest)
