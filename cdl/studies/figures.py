"""What a study measures in each run."""

from collections.abc import Iterable
from datetime import date, datetime
from decimal import ROUND_DOWN, Decimal
from typing import Literal, NamedTuple

from cdl.base.money import CAD, CENT, ZERO
from cdl.ledger import facts
from cdl.ledger.commands import Receive
from cdl.ledger.words import DTCS, Depository, Phase, Side, Status
from cdl.results import tables
from cdl.results.record import Record, Trade
from cdl.scenario.model import Scenario
from cdl.scenario.script import AnyEvent
from cdl.sim.model import Model

RATE_PLACES = Decimal("0.000001")
NOT_AGREED = (Status.REJECTED, Status.UNCONFIRMED, Status.DK, Status.PURGED)

Figures = dict[str, Decimal]  # by the name of the measure


class Measure(NamedTuple):
    title: str
    unit: Literal["rate", "minutes", "CAD"]
    meaning: str


MEASURES = {
    "rate_by_count": Measure("Settled by count", "rate", "Of the instructions that were due and not cancelled."),
    "rate_by_value": Measure("Settled by value", "rate", "Of the value of those instructions."),
    "unsettled_cad": Measure("Unsettled value", "CAD", "What was due, and had not settled by the last cutoff."),
    "delay_minutes": Measure(
        "Delay", "minutes", "The mean wait of a confirmed trade, from being sent until it settled or the last cutoff."
    ),
    "peak_debit_cad": Measure("Largest peak debit", "CAD", "Of any one DTC entity."),
    "total_peak_debit_cad": Measure("Sum of peak debits", "CAD", "Each DTC entity's highest, added up."),
    "omnibus_peak_debit_cad": Measure("Omnibus peak debit", "CAD", "Of DTCS, which is DTC's own account at CDS."),
    "unpaid_cad": Measure("Unpaid debit", "CAD", "What DTC had to borrow on the day of a default."),
    "uncovered_loss_cad": Measure(
        "Uncovered loss", "CAD", "What the defaulter's securities, collateral and fund deposit left for others to bear."
    ),
}


class _Timed(Model):
    """Notes when each instruction was sent, since an outage of its sender puts off its entry."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self.sent: dict[tuple[str, str], datetime] = {}

    def perform(self, event: AnyEvent) -> None:
        self._note(event)
        super().perform(event)

    def receive(self, message: Receive) -> None:
        self._note(message.command)
        super().receive(message)

    def _note(self, order: object) -> None:
        if hasattr(order, "contra") and hasattr(order, "by") and hasattr(order, "ref"):
            self.sent.setdefault((order.by, order.ref), self.clock.now)


def measure(scenario: Scenario, last_day: date) -> Figures:
    """Run a scenario. The days after `last_day` are there only to close out a default, so only its loss counts."""
    model = _Timed(scenario)
    model.run()
    record = model.record
    due = [each for each in record.trades if each.settle_date <= last_day and each.status is not Status.CANCELLED]
    return {
        **_settlement(record, due, last_day),
        "delay_minutes": _delay(model, due, last_day),
        **_peaks(record, last_day),
        **_losses(record),
    }


def _settlement(record: Record, due: list[Trade], last_day: date) -> Figures:
    first_rate = record.opening.rates[min(record.opening.rates)]

    def value(trades: list[Trade]) -> Decimal:
        amounts = (_in_cad(each.amount, each.currency, first_rate) for each in trades if each.amount > 0)
        return _total(amounts)

    made = [trade for trade in due if trade.made_at and trade.made_at.date() <= last_day]
    due_value, made_value = value(due), value(made)
    return {
        "rate_by_count": _rate(Decimal(len(made)), Decimal(len(due))),
        "rate_by_value": _rate(made_value, due_value),
        "unsettled_cad": due_value - made_value,
    }


def _delay(model: _Timed, due: list[Trade], last_day: date) -> Decimal:
    cutoffs = (each.time for each in model.record.of_type(facts.StepRan) if each.step is Phase.CUTOFF)
    end = max((cutoff for cutoff in cutoffs if cutoff.date() <= last_day), default=datetime.min)
    waits = []
    for trade in due:
        if trade.status not in NOT_AGREED:
            opens = datetime.combine(max(trade.settle_date, model.scenario.start), model.scenario.timing.open)
            since = max(opens, model.sent.get((trade.submitter, trade.ref), trade.entered_at))
            waits.append(max(0, int((min(trade.made_at or end, end) - since).total_seconds())))
    return (Decimal(sum(waits)) / (60 * len(waits) or 1)).quantize(CENT)


def _peaks(record: Record, last_day: date) -> Figures:
    peaks = {each.entity: ZERO for each in record.opening.participants if each.depository is Depository.DTC}
    peaks[DTCS] = ZERO
    for row in tables.settlement(record):
        if row.party in peaks and row.date <= last_day:
            peaks[row.party] = max(peaks[row.party], row.peak_debit_cad)
    omnibus = peaks.pop(DTCS)
    return {
        "peak_debit_cad": max(peaks.values(), default=ZERO).quantize(CENT),
        "total_peak_debit_cad": _total(peaks.values()),
        "omnibus_peak_debit_cad": omnibus.quantize(CENT),
    }


def _losses(record: Record) -> Figures:
    unpaid, uncovered = [], []
    for event in record.events:
        if type(event) is facts.RateSet:
            rate = event.usd_per_cad
        elif type(event) is facts.DefaultBooked and event.side is Side.ALLOCATED:
            uncovered.append(_in_cad(event.amount, event.currency, rate))
        elif type(event) is facts.DefaultBooked and event.item == "debit":
            unpaid.append(_in_cad(event.amount, event.currency, rate))
    return {"unpaid_cad": _total(unpaid), "uncovered_loss_cad": _total(uncovered)}


def _in_cad(amount: Decimal, currency: str, usd_per_cad: Decimal) -> Decimal:
    return amount if currency == CAD else amount / usd_per_cad


def _total(amounts: Iterable[Decimal]) -> Decimal:
    return sum(amounts, ZERO).quantize(CENT)


def _rate(part: Decimal, whole: Decimal) -> Decimal:
    """Rounded down, so that it is 1 only if nothing is left."""
    return (part / whole if whole else Decimal(1)).quantize(RATE_PLACES, ROUND_DOWN)
