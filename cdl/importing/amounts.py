"""Checks a trade's amount against its quantity times its price."""

from decimal import Decimal
from enum import Enum

FEES = Decimal("0.1")  # of the value, and accrued interest too
MIN_FEE = Decimal(50)


class PriceScale(Enum):
    """The factor from quantity times price to the amount. NONE means that no factor fits."""

    EACH = Decimal(1)
    PER_HUNDRED = Decimal("0.01")  # as bonds are priced
    CONTRACTS = Decimal(100)  # of a hundred shares each
    NONE = Decimal(0)


def scale_between(amount: Decimal, product: Decimal) -> PriceScale:
    if abs(amount - product) <= product * FEES:
        return PriceScale.EACH
    misses = {each: abs(amount - product * each.value) for each in PriceScale if each.value}
    fitting = [each for each, miss in misses.items() if miss <= product * each.value * FEES + MIN_FEE]
    if fitting[:1] == [PriceScale.EACH]:
        return PriceScale.EACH
    # A minimum fee is larger than a hundredth of most small trades, so any small amount would look like a bond's.
    close = [each for each in fitting if misses[each] <= product * each.value / 2]
    return close[0] if close else PriceScale.NONE
