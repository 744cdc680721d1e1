"""The top of the report: what settled, what did not, and the causes that held up most value."""

from collections import defaultdict
from dataclasses import dataclass, field
from decimal import Decimal

from cdl.base.money import ZERO
from cdl.core.lifecycle import OPEN
from cdl.ledger.words import DTCS, Status
from cdl.results.explain.findings import Findings
from cdl.results.explain.history import Resource
from cdl.results.record import Trade
from cdl.results.summary import why

STATUS_NAMES = {Status.MADE: "settled", Status.DK: "DKed"}


@dataclass
class Group:
    """Trades with something in common, the largest first."""

    name: str
    detail: str = ""
    value: Decimal = ZERO
    entries: list[int] = field(default_factory=list)

    def add(self, entry: int, value: Decimal) -> None:
        self.entries.append(entry)
        self.value += value


@dataclass
class Answer:
    settled: Group
    unsettled: Group  # due, and neither made nor cancelled
    aside: Group  # cancelled, or due after the run
    outcomes: list[Group]
    causes: list[Group]

    @property
    def value(self) -> Decimal:
        return self.settled.value + self.unsettled.value + self.aside.value


def answer(findings: Findings, values: list[Decimal]) -> Answer:
    history = findings.history
    settled, unsettled, aside = Group("settled"), Group("did not settle"), Group("cancelled or due later")
    outcomes: dict[tuple[str, str], Group] = {}
    causes: dict[str, list[int]] = defaultdict(list)
    for entry in sorted(range(1, len(values) + 1), key=lambda entry: values[entry - 1], reverse=True):
        trade = history.trade(entry)
        is_later = trade.status in OPEN and trade.settle_date > history.end.time.date()
        if trade.status is Status.MADE:
            group = settled
        elif is_later or trade.status is Status.CANCELLED:
            group = aside
        else:
            group = unsettled
            causes[_cause(findings, entry)].append(entry)
        group.add(entry, values[entry - 1])
        outcome = ("due later", "its settlement date is after the run") if is_later else _outcome(trade)
        (outcomes.get(outcome) or outcomes.setdefault(outcome, Group(*outcome))).add(entry, values[entry - 1])
    ranked = [Group(name, "", sum((values[each - 1] for each in some), ZERO), some) for name, some in causes.items()]
    return Answer(
        settled,
        unsettled,
        aside,
        sorted(outcomes.values(), key=lambda each: (each.name != settled.name, -each.value)),
        sorted(ranked, key=lambda each: -each.value),
    )


def status_name(trade: Trade) -> str:
    return STATUS_NAMES.get(trade.status, trade.status.value)


def _outcome(trade: Trade) -> tuple[str, str]:
    if trade.status is Status.REJECTED:  # Its words hold the trade's own figures, so they would make a row of each.
        return status_name(trade), "it failed an edit at entry"
    if trade.made_at and trade.made_at.date() > trade.settle_date:
        return status_name(trade), "late, after its settlement date"
    if trade.status is Status.CONFIRMED and not trade.held_by:
        return status_name(trade), "not attempted, since settlement was closed"
    return status_name(trade), why(trade)


def _cause(findings: Findings, entry: int) -> str:
    """As narrowly as someone could act on it: who lacked what."""
    trade = findings.history.trade(entry)
    if trade.status in (Status.CONFIRMED, Status.PENDING) and trade.held_by:
        return f"On hold by {' and '.join(trade.held_by)}"
    if trade.status in (Status.PENDING, Status.DROPPED):
        return _shortage(findings, entry) or why(trade)[:1].upper() + why(trade)[1:]
    return _before_the_checks(trade)


def _shortage(findings: Findings, entry: int) -> str:
    history = findings.history
    if ring := findings.ring(entry):
        others = history.trade(ring[1]).ref if len(ring) == 2 else f"{len(ring) - 1:,} others"
        return f"Gridlock: {history.trade(ring[0]).ref} and {others} wait only on each other"
    check = history.last_check(entry)
    if not check or not (limit := history.limit(check)):
        return ""
    if limit.resource is Resource.POSITION:
        return f"{limit.holder} lacked shares of {history.security_name(limit.unit)}"
    if limit.resource is Resource.COLLATERAL:
        return f"{limit.holder} lacked collateral"
    if limit.holder == DTCS:
        return f"DTC was at its {limit.unit} omnibus cap at CDS"
    return f"{limit.holder} was at its {limit.unit} debit cap"


def _before_the_checks(trade: Trade) -> str:
    causes = {
        Status.REJECTED: f"Rejected at entry with {trade.reason}",
        Status.UNCONFIRMED: f"{trade.contra} did not answer",
        Status.DK: f"{trade.contra} did not know the trade (DK)",
        Status.CONFIRMED: "Ready only when settlement was closed",
        Status.PURGED: "Purged, having been open for too long",
    }
    return causes.get(trade.status, trade.status.capitalize())
