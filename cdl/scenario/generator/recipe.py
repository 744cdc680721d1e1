"""The settings of a synthetic scenario."""

from datetime import date
from decimal import Decimal
from typing import Annotated, Any

from pydantic import AfterValidator

from calendars import Calendar
from cdl.base.faults import BadValue
from cdl.base.limits import YEARS
from cdl.scenario.section import Section
from cdl.scenario.values import Flag, Percent, RunDate, Shares

MAX_TRADES = 1_400_000
MAX_DAYS = 250


def within(least: int, most: int) -> Any:
    def check(value: int) -> int:
        if not least <= value <= most:
            raise BadValue(f"{value:,} is out of range", f"use {least:,} to {most:,}")
        return value

    return AfterValidator(check)


def _not_near_calendar_end(start: date) -> date:
    if start.year >= YEARS[-1] - 1:
        raise BadValue(f"{start} is too near the end of the calendar", f"use a year before {YEARS[-1] - 1}")
    return start


class Recipe(Section):
    """These settings and a seed determine every byte of the output."""

    trades: Annotated[Shares, within(1, MAX_TRADES)] = 1000
    days: Annotated[Shares, within(1, MAX_DAYS)] = 1
    tightness: Percent = Decimal("0.25")
    gridlock: Flag = False
    start: Annotated[RunDate, AfterValidator(_not_near_calendar_end)] = date(2026, 3, 2)

    @property
    def trades_a_day(self) -> int:
        return max(1, self.trades // self.days)

    def business_days(self) -> list[date]:
        calendar = Calendar()
        days = [self.start if calendar.cds_open(self.start) else calendar.next_cds_day(self.start)]
        while len(days) < self.days:
            days.append(calendar.next_cds_day(days[-1]))
        return days
