"""What a study measures in each run."""

from collections.abc import Iterable
from datetime import date, datetime
from decimal import ROUND_DOWN, Decimal
from typing import Literal, NamedTuple

from cdl.base.money import CENT, ZERO, in_cad
from cdl.ledger import facts
from cdl.ledger.commands import DeliverAtDtc, Receive, Submit
from cdl.ledger.commits import Commit, Disposition
from cdl.ledger.state import Ledger
from cdl.ledger.trades import TradeState
from cdl.ledger.words import DTCS, Phase, Side, Status
from cdl.scenario.model import Scenario
from cdl.sim.model import Model
from cdl.views.incidents import Incidents
from cdl.views.measures import Exposures, TradeResult, result_of, settled_share, values_cad
from cdl.views.view import View, on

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


class _Observed(View):
    """What only a study needs."""

    def __init__(self, ledger: Ledger) -> None:
        super().__init__(ledger)
        self.held: dict[tuple[str, str], datetime] = {}  # when each instruction that had to wait to be entered was sent
        self.unpaid: list[Decimal] = []
        self.uncovered: list[Decimal] = []

    @on(Commit)
    def _note_sending(self, commit: Commit) -> None:
        if commit.outcome is Disposition.HELD:
            order = commit.command.command if isinstance(commit.command, Receive) else commit.command
            if isinstance(order, Submit | DeliverAtDtc):
                self.held.setdefault((order.by, order.ref), commit.time)

    @on(facts.DefaultBooked)
    def _note_loss(self, fact: facts.DefaultBooked) -> None:
        if fact.side is Side.ALLOCATED or fact.item == "debit":
            losses = self.uncovered if fact.side is Side.ALLOCATED else self.unpaid
            losses.append(in_cad(fact.amount, fact.currency, self.ledger.usd_per_cad))


def measure(scenario: Scenario, last_day: date) -> Figures:
    """Run a scenario. The days after `last_day` are there only to close out a default, so only its loss counts."""
    model = Model(scenario, keeps_journal=False)
    ledger = model.ledger
    observed, incidents, exposures = _Observed(ledger), Incidents(ledger), Exposures(ledger, last_day)
    model.run()
    trades: dict[TradeResult, list[TradeState]] = {result: [] for result in TradeResult}
    for trade in ledger.trades:
        trades[result_of(trade, last_day)].append(trade)
    settled, unsettled = trades[TradeResult.SETTLED], trades[TradeResult.UNSETTLED]
    end = max((each for each in incidents.phases[Phase.CUTOFF] if each.date() <= last_day), default=datetime.min)
    return {
        **_settlement(settled, unsettled, values_cad(ledger)),
        "delay_minutes": _delay(observed, [*settled, *unsettled], end),
        **_peaks(exposures),
        "unpaid_cad": _total(observed.unpaid),
        "uncovered_loss_cad": _total(observed.uncovered),
    }


def _settlement(settled: list[TradeState], unsettled: list[TradeState], values: list[Decimal]) -> Figures:
    made, left = (_total(values[trade.entry - 1] for trade in some) for some in (settled, unsettled))
    return {
        "rate_by_count": _rate(settled_share(len(settled), len(unsettled))),
        "rate_by_value": _rate(settled_share(made, left)),
        "unsettled_cad": left,
    }


def _delay(observed: _Observed, due: list[TradeState], end: datetime) -> Decimal:
    opening, waits = observed.ledger.opening, []
    for trade in due:
        if trade.status not in NOT_AGREED:
            opens = datetime.combine(max(trade.settle_date, opening.start), opening.timetable.open)
            since = max(opens, observed.held.get((trade.submitter, trade.ref), trade.entered_at))
            waits.append(max(0, int((min(trade.made_at or end, end) - since).total_seconds())))
    return (Decimal(sum(waits)) / (60 * len(waits) or 1)).quantize(CENT)


def _peaks(exposures: Exposures) -> Figures:
    peaks = {party: each.peak_debit for party, each in exposures.totals().items()}
    omnibus = peaks.pop(DTCS, ZERO)
    return {
        "peak_debit_cad": max(peaks.values(), default=ZERO).quantize(CENT),
        "total_peak_debit_cad": _total(peaks.values()),
        "omnibus_peak_debit_cad": omnibus.quantize(CENT),
    }


def _total(amounts: Iterable[Decimal]) -> Decimal:
    return sum(amounts, ZERO).quantize(CENT)


def _rate(share: Decimal) -> Decimal:
    """Rounded down, so that it is 1 only if nothing is left."""
    return share.quantize(RATE_PLACES, ROUND_DOWN)
