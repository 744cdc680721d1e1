"""The fees for missing the payment deadline (Guide §26.4). They are in USD on a CAD debit, with no conversion."""

from collections.abc import Iterable
from datetime import date
from decimal import ROUND_HALF_UP, Decimal

from cdl.base.money import CENT, NO_LIMIT, ZERO
from cdl.core.factor import add_months

DAYS_A_YEAR = 360
MONTHS_COUNTED = 3
# The size of each slice of the debit, and its yearly rate.
INTEREST = ((5_000_000, "0.02"), (20_000_000, "0.015"), (50_000_000, "0.01"), (NO_LIMIT, "0.005"))
# The largest debit of each band, and its fee on the first to fourth occasions.
FLAT = (
    (100_000, (100, 200, 500, 1_000)),
    (900_000, (300, 600, 1_500, 3_000)),
    (1_700_000, (600, 1_200, 3_000, 6_000)),
    (2_500_000, (900, 1_800, 4_500, 9_000)),
    (NO_LIMIT, (1_000, 2_000, 5_000, 10_000)),
)


def interest(debit: Decimal) -> Decimal:
    yearly = ZERO
    for size, rate in INTEREST:
        part = min(debit, Decimal(size))
        yearly += part * Decimal(rate)
        debit -= part
    return (yearly / DAYS_A_YEAR).quantize(CENT, ROUND_HALF_UP)


def flat_fee(debit: Decimal, occasion: int) -> Decimal:
    """Past the fourth occasion the guide leaves the fee to DTC; it stays at the fourth's."""
    fees = next(fees for largest, fees in FLAT if debit <= largest)
    return Decimal(fees[min(occasion, len(fees)) - 1])


def occasion(today: date, earlier_failures: Iterable[date]) -> int:
    since = add_months(today, -MONTHS_COUNTED)
    return 1 + sum(since < day < today for day in earlier_failures)
