"""The hours of a run on one axis, with the nights and closed days left out."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from decimal import Decimal
from math import ceil

from cdl.ledger.words import Phase
from cdl.results.report.charts import LEFT, RIGHT, Axis, Chart, Point, round_axis
from cdl.results.report.page import day_label
from cdl.views.incidents import Incidents

COLUMNS = 520
HOUR = timedelta(hours=1)
LABEL_WIDTH = 64  # pixels
MOST_DAYS_RULED = 12


class Series:
    """A figure through time, thinned to the columns of the axis. It keeps each column's extremes."""

    def __init__(self, opening: Decimal | int = 0) -> None:
        self._columns = {0: [opening] * 3}

    def note(self, column: int, value: Decimal | int) -> None:
        if seen := self._columns.get(column):
            if value < seen[0]:
                seen[0] = value
            elif value > seen[1]:
                seen[1] = value
            seen[2] = value
        else:
            self._columns[column] = [value] * 3

    def points(self, extremes: bool = True) -> list[Point]:
        kept = slice(0 if extremes else 2, 3)
        return [(column, float(value)) for column, seen in self._columns.items() for value in seen[kept]]


class TimeAxis:
    def __init__(self, incidents: Incidents) -> None:
        opening = incidents.ledger.opening
        timetable = opening.timetable
        opens = datetime.combine(opening.start, timetable.open)
        self._opens = incidents.phases[Phase.OPEN] or [opens]
        self._cutoffs, paid = incidents.phases[Phase.CUTOFF], incidents.phases[Phase.CREDITS_PAID]
        lengths = (end - datetime.combine(end, timetable.open) for end in [*paid, *self._cutoffs])
        # An hour more than the longest day shows what payment exchange leaves behind.
        self._length = max(datetime.combine(opens, timetable.credits_paid) - opens, *lengths, HOUR) + HOUR
        self._last = datetime.min, 0
        self.outages = incidents.outages

    @property
    def is_one_day(self) -> bool:
        return len(self._opens) == 1

    @property
    def rules(self) -> list[datetime]:
        """The cutoff of a single day, or the lines between a few."""
        if self.is_one_day:
            return self._cutoffs
        return self._opens[1:] if len(self._opens) <= MOST_DAYS_RULED else []

    def column(self, time: datetime) -> int:
        if time != self._last[0]:  # Facts come in runs of one instant.
            day = max(bisect_right(self._opens, time) - 1, 0)
            share = min(max((time - self._opens[day]) / self._length, 0), 1)
            self._last = time, int((day + share) * COLUMNS / len(self._opens))
        return self._last[1]

    def opening_column(self, day: date) -> int:
        """Where the day begins or, if it was closed, the next."""
        return bisect_left(self._opens, day, key=datetime.date) * COLUMNS // len(self._opens)

    def chart(self, title: str, size: tuple[int, int], points: Iterable[Point], party: str | None = None) -> Chart:
        """An empty chart that would hold the points, with its rules and the outages of the link and the party."""
        x = Axis(0, COLUMNS, self._ticks((size[0] - LEFT - RIGHT) // LABEL_WIDTH))
        y = round_axis((value for _, value in points), steps=size[1] // 34)
        chart = Chart(title, size, x, y)
        for account, start, end in self.outages:
            if account in (None, party):
                chart.band(self.column(start), self.column(end) if end else COLUMNS)
        for time in self.rules:
            chart.rule(self.column(time))
        return chart

    def _ticks(self, most: int) -> list[tuple[float, str]]:
        if not self.is_one_day:
            days = self._opens[:: ceil(len(self._opens) / most)]
            return [(self.column(day + self._length / 2), day_label(day)) for day in days]
        opens = self._opens[0]
        midnight, every = opens.replace(hour=0, minute=0, second=0), ceil(self._length / HOUR / most)
        hours = (midnight + HOUR * hour for hour in range(0, 24, every))
        return [(self.column(hour), f"{hour:%H:%M}") for hour in hours if opens <= hour <= opens + self._length]
