"""Calibrating the Factor from a history of rates (Guide §4)."""

from bisect import bisect_right
from calendar import monthrange
from collections.abc import Mapping
from datetime import date, timedelta
from decimal import ROUND_CEILING, Decimal, localcontext
from itertools import accumulate
from typing import NamedTuple

from cdl.base.money import EXACT, ZERO

LEAST_FACTOR = Decimal("0.03")
HORIZON = 4  # rows of the history, which are business days
LOOKBACK_YEARS = 10
PERCENTILE = Decimal("0.005")
# A history may begin or end this far inside the lookback, as one does that is cut at a holiday or a month's end.
SLACK_AT_START, SLACK_AT_END = timedelta(days=7), timedelta(days=31)
FEWEST_RETURNS_A_YEAR = 200


class Calibration(NamedTuple):
    factor: Decimal
    percentile: Decimal
    returns: int
    stress_start: date
    stress_end: date


class ShortHistory(ValueError):
    pass


def add_months(day: date, months: int) -> date:
    """The same day of another month, or that month's last."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1])) if year >= 1 else date.min


def calibrate(usd_per_cad: Mapping[date, Decimal], as_of: date, years: int = LOOKBACK_YEARS) -> Calibration:
    days = sorted(day for day in usd_per_cad if day <= as_of)
    lookback_start = add_months(as_of, -12 * years)
    dates = days[HORIZON:]
    lookback = range(bisect_right(dates, lookback_start), len(dates))
    if not dates or days[0] - lookback_start > SLACK_AT_START or as_of - days[-1] > SLACK_AT_END:
        has = f"the rates run from {min(usd_per_cad)} to {max(usd_per_cad)}"
        raise ShortHistory(f"the history is too short: {has}, and the lookback from {lookback_start} to {as_of}")
    if len(lookback) < FEWEST_RETURNS_A_YEAR * years:
        raise ShortHistory(f"the history is too thin: daily rates are needed, and the lookback has {len(lookback):,}")
    with localcontext(EXACT):
        returns = [usd_per_cad[day] / usd_per_cad[base] - 1 for base, day in zip(days, dates, strict=False)]
        stress = _most_volatile_year(dates, returns)
        sample = sorted(returns[index] for index in {*lookback, *stress})
        rank, fraction = divmod(PERCENTILE * (len(sample) - 1), 1)
        below, above = sample[int(rank)], sample[int(rank) + 1]
        percentile = below + fraction * (above - below)
        factor = max(abs(percentile).quantize(Decimal("0.01"), ROUND_CEILING), LEAST_FACTOR)
    return Calibration(factor, percentile, len(sample), dates[stress[0]], dates[stress[-1]])


def _most_volatile_year(dates: list[date], returns: list[Decimal]) -> range:
    sums = list(accumulate(returns, initial=ZERO))
    squares = list(accumulate((each * each for each in returns), initial=ZERO))

    def variance(year: range) -> Decimal:
        total = sums[year.stop] - sums[year.start]
        return (squares[year.stop] - squares[year.start] - total * total / len(year)) / (len(year) - 1)

    years = (range(bisect_right(dates, add_months(day, -12)), last + 1) for last, day in enumerate(dates))
    whole = [year for year in years if year.start > 0 and len(year) >= FEWEST_RETURNS_A_YEAR]
    if not whole:
        raise ShortHistory("the history is too short: it has no whole year of returns to take as the stress period")
    return max(whole, key=variance)
