"""Value settled and waiting through the run, by reason. A trade waits only from its settlement date."""

from collections import defaultdict
from datetime import datetime
from decimal import Decimal
from itertools import accumulate

from cdl.base.money import ZERO
from cdl.ledger.state import Ledger
from cdl.results.report.charts import THIRD, WIDE, Point
from cdl.results.report.entities import Figure
from cdl.results.report.page import short
from cdl.results.report.time_axis import COLUMNS, TimeAxis
from cdl.views.waits import SETTLED, Waits


class WaitingValue:
    """For each thing waited for, the value at the end of each column. A modified trade counts on its final terms."""

    def __init__(self, ledger: Ledger, final: Ledger, values: list[Decimal], axis: TimeAxis) -> None:
        self._final, self._values, self._axis = final, values, axis
        self._changes: dict[str | None, list[Decimal]] = defaultdict(lambda: [ZERO] * (COLUMNS + 1))
        self._waits: list[str | None] = [None] * len(values)
        Waits(ledger, self._change)

    def _change(self, entry: int, time: datetime, wait: str | None) -> None:
        trade, value = self._final.trades[entry - 1], self._values[entry - 1]
        if (due := trade.settle_date) <= self._final.now.date() or trade.made_at:
            column = self._axis.opening_column(due) if time.date() < due else self._axis.column(time)
            self._changes[self._waits[entry - 1]][column] -= value
            self._changes[wait][column] += value
            self._waits[entry - 1] = wait

    def series(self) -> dict[str, list[Decimal]]:
        return {wait: list(accumulate(steps)) for wait, steps in self._changes.items() if wait}


def waiting_figures(states: dict[str, list[Decimal]], axis: TimeAxis) -> tuple[Figure, list[Figure]]:
    """The totals, and then each reason on a scale that all of them share."""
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
