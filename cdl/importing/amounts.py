"""A trade's amount, held against its quantity times its price."""

from decimal import Decimal
from enum import Enum

FEES = Decimal("0.1")  # of the value, and accrued interest too
LEAST_FEE = Decimal(50)


class Agreement(Enum):
    """By what the product is multiplied to give the amount."""

    EACH = Decimal(1)
    PER_HUNDRED = Decimal("0.01")  # as bonds are priced
    CONTRACTS = Decimal(100)  # of a hundred shares each
    NONE = Decimal(0)


def agreement(amount: Decimal, product: Decimal) -> Agreement:
    if abs(amount - product) <= product * FEES:
        return Agreement.EACH
    misses = {each: abs(amount - product * each.value) for each in Agreement if each.value}
    fitting = [each for each, miss in misses.items() if miss <= product * each.value * FEES + LEAST_FEE]
    if fitting[:1] == [Agreement.EACH]:
        return Agreement.EACH
    # A least fee is larger than a hundredth of most small trades, so it would make any small figure a bond's.
    close = [each for each in fitting if misses[each] <= product * each.value / 2]
    return close[0] if close else Agreement.NONE
