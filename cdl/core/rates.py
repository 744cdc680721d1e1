"""The conversion of money into collateral."""

from bisect import bisect_left, bisect_right
from datetime import date
from decimal import Decimal

from cdl.base.money import CAD, round_down, round_up
from cdl.ledger.opening import Opening


class Rate:
    """The day's Collateral Monitor Conversion Rate (Guide §4, §14.2). US dollars are taken as they are."""

    def __init__(self, usd_per_cad: Decimal, factor: Decimal) -> None:
        self.usd_per_cad = usd_per_cad
        self.factor = factor
        self._for_debits = usd_per_cad * (1 + factor)
        self._for_credits = usd_per_cad * (1 - factor)

    def debit_usd(self, amount: Decimal, currency: str) -> Decimal:
        return round_up(amount * self._for_debits) if currency == CAD else amount

    def credit_usd(self, amount: Decimal, currency: str) -> Decimal:
        return round_down(amount * self._for_credits) if currency == CAD else amount

    def in_cad(self, amount: Decimal, currency: str) -> Decimal:
        """What an amount is worth to a CDS participant's collateral."""
        return amount if currency == CAD else round_down(amount / self.usd_per_cad)


class RateHistory:
    def __init__(self, opening: Opening) -> None:
        self._opening = opening
        self._published = sorted(opening.rates)
        self._calibrated = sorted(opening.factors)

    def on(self, today: date) -> Rate:
        """The latest rate dated before today, with the Factor in force."""
        published = self._published[bisect_left(self._published, today) - 1]
        calibrated = self._calibrated[bisect_right(self._calibrated, today) - 1]
        assert published < today and calibrated <= today
        return Rate(self._opening.rates[published], self._opening.factors[calibrated])
