"""Value settled and waiting through the run, by reason. A trade waits only from its settlement date."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from itertools import accumulate

from cdl.base.money import ZERO
from cdl.ledger import facts
from cdl.ledger.words import Action, Kind, PendReason
from cdl.results.record import Record
from cdl.results.report.charts import THIRD, WIDE, Point
from cdl.results.report.entities import Figure
from cdl.results.report.page import short
from cdl.results.report.time_axis import COLUMNS, TimeAxis
from cdl.results.wording import PEND_REASONS

SETTLED, GONE = "settled", ""
UNANSWERED, UNKNOWN = "the contra has not answered", "the contra does not know the trade"
READY, HELD, CROSSING = "settlement is closed", "on hold", "on its way between DTC and CDS"
AFTER_ACTION = {Action.CONFIRM: READY, Action.DK: UNKNOWN, Action.CANCEL: GONE}
PLAIN_TURNS = {facts.Modified: UNANSWERED, facts.Departed: CROSSING, facts.Made: SETTLED, facts.Purged: GONE}
TURNS = frozenset({*PLAIN_TURNS, facts.Accepted, facts.Acted, facts.Arrived, facts.Pended, facts.Failed})


def value_by_state(record: Record, values: list[Decimal], axis: TimeAxis) -> dict[str, list[Decimal]]:
    """For each state, the value in it at the end of each column. A modified trade counts on its final terms."""
    changes: dict[str, list[Decimal]] = defaultdict(lambda: [ZERO] * (COLUMNS + 1))
    trades, states = record.trades, [GONE] * len(values)
    last_day = record.events[-1].time.date() if record.events else record.opening.start
    for fact, state in _states(record):
        index = fact.entry - 1
        if (due := trades[index].settle_date) > last_day and trades[index].made_at is None:
            continue
        column = axis.opening_column(due) if fact.time.date() < due else axis.column(fact.time)
        changes[states[index]][column] -= values[index]
        changes[state][column] += values[index]
        states[index] = state
    return {state: list(accumulate(steps)) for state, steps in changes.items() if state != GONE}


def _states(record: Record) -> Iterator[tuple[facts.TradeFact, str]]:
    unheld: dict[int, str] = {}  # what each trade's state is, its holds apart
    reasons: dict[int, str] = {}
    holds: dict[int, set[str]] = defaultdict(set)
    trades = record.trades
    for fact in record.events:
        if type(fact) not in TURNS:
            continue
        assert isinstance(fact, facts.TradeFact)
        entry = fact.entry
        if type(fact) is facts.Acted and fact.action in (Action.HOLD, Action.RELEASE):
            (holds[entry].add if fact.action is Action.HOLD else holds[entry].discard)(fact.by)
        else:
            # At CDS, a trade that stops for the same reason as before is not reported again.
            unheld[entry] = _state_after(fact, trades[entry - 1].kind, at_cds=reasons.get(entry, CROSSING))
        if type(fact) is facts.Pended:
            reasons[entry] = unheld[entry]
        yield fact, HELD if holds.get(entry) and unheld[entry] not in (GONE, UNANSWERED, UNKNOWN) else unheld[entry]


def _state_after(fact: facts.TradeFact, kind: Kind | None, at_cds: str) -> str:
    match fact:
        case facts.Accepted():
            return READY if kind is Kind.ORDINARY else UNANSWERED
        case facts.Acted():
            return AFTER_ACTION[fact.action]
        case facts.Departed(in_flight=False) | facts.Arrived():
            return at_cds
        case facts.Failed() if kind is Kind.ORDINARY:
            return GONE
        case facts.Pended() | facts.Failed():
            return CROSSING if fact.reason is PendReason.IN_FLIGHT else PEND_REASONS[fact.reason]
    return PLAIN_TURNS[type(fact)]


def waiting_figures(record: Record, values: list[Decimal], axis: TimeAxis) -> tuple[Figure, list[Figure]]:
    """The totals, and then each reason on a scale that all of them share."""
    states = value_by_state(record, values, axis)
    settled = states.pop(SETTLED, [ZERO])
    waiting = [sum(column, ZERO) for column in zip(*states.values(), strict=True)] or [ZERO]
    chart = axis.chart("Value settled and waiting", WIDE, _points(settled) + _points(waiting))
    chart.steps(_points(settled), "main", filled=True)
    chart.steps(_points(waiting), "warning dashed")
    totals = Figure("Value, CAD", f"{short(settled[-1])} settled and {short(waiting[-1])} waiting at the end", chart)
    scale = [(0.0, float(max(series))) for series in states.values()]
    reasons = []
    for state, series in sorted(states.items(), key=lambda item: -sum(item[1])):
        if any(series):
            chart = axis.chart(f"Value waiting: {state}", THIRD, scale)
            chart.steps(_points(series), "warning", filled=True)
            caption = f"peak {short(max(series))}, at the end {short(series[-1])}"
            reasons.append(Figure(state[:1].upper() + state[1:], caption, chart))
    return totals, reasons


def _points(series: list[Decimal]) -> list[Point]:
    return list(enumerate(map(float, series)))
