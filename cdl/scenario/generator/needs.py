"""What each firm would need for every trade to settle the moment it is confirmed: the upper bound of liquidity."""

from collections import defaultdict
from dataclasses import dataclass

from cdl.core.factor import LEAST_FACTOR
from cdl.scenario.generator.flow import SyntheticTrade
from cdl.scenario.generator.market import Firm, Stock

FACTOR = int(LEAST_FACTOR * 100)
ROUNDING = 3  # Canadian cents, which is more than an adjustment can lose by being rounded twice


@dataclass(slots=True)
class RunningBalance:
    """A balance in CAD cents, with its lowest value so far."""

    now: int = 0
    lowest: int = 0

    def add(self, cents: int) -> None:
        self.now += cents
        if self.now < self.lowest:
            self.lowest = self.now


@dataclass(slots=True)
class ShareBalance:
    opening: int = 0
    held: int = 0
    in_transit: int = 0
    was_recalled: bool = False


class LiquidityNeeds:
    """An estimate that errs on the high side. It only sizes the limits, and decides no trade's outcome."""

    def __init__(self) -> None:
        self.balances: dict[Firm, RunningBalance] = defaultdict(RunningBalance)
        self.monitors: dict[Firm, RunningBalance] = defaultdict(RunningBalance)  # before any other collateral
        self.holdings: dict[tuple[Firm, Stock], ShareBalance] = defaultdict(ShareBalance)
        self.omnibus = RunningBalance()
        self._adjustments: dict[Firm, int] = defaultdict(int)
        self._southbound: list[tuple[Firm, Stock]] = []

    def settle(self, trade: SyntheticTrade) -> None:
        deliverer, receiver, stock, quantity, cents = trade
        self._take(deliverer, stock, quantity)
        self.balances[deliverer].add(cents)
        self.balances[receiver].add(-cents)
        self.omnibus.add(cents * (deliverer.at_dtc - receiver.at_dtc))
        self._adjust(deliverer, cents * (100 - FACTOR) // 100)
        holding = self.holdings[receiver, stock]
        if deliverer.at_dtc:
            holding.held += quantity
            self.monitors[receiver].add(_as_collateral(stock, quantity))
        else:
            if not holding.in_transit:
                self._southbound.append((receiver, stock))
            holding.in_transit += quantity
        self._adjust(receiver, -cents * (100 + FACTOR) // 100)

    def end_day(self) -> None:
        for firm, stock in self._southbound:
            holding = self.holdings[firm, stock]
            self.monitors[firm].now += _as_collateral(stock, holding.in_transit)
            holding.held += holding.in_transit
            holding.in_transit = 0
        for firm, cents in self._adjustments.items():
            self.monitors[firm].now -= cents
        for balance in (*self.balances.values(), self.omnibus):
            balance.now = 0
        self._southbound.clear()
        self._adjustments.clear()

    def _adjust(self, firm: Firm, cents: int) -> None:
        self._adjustments[firm] += cents - ROUNDING
        self.monitors[firm].add(cents - ROUNDING)

    def _take(self, firm: Firm, stock: Stock, quantity: int) -> None:
        holding, monitor = self.holdings[firm, stock], self.monitors[firm]
        own = min(quantity, holding.held)
        recalled = min(quantity - own, holding.in_transit)
        lacking = quantity - own - recalled
        holding.held -= own
        holding.in_transit -= recalled
        holding.opening += lacking
        if not holding.was_recalled:  # Then the lacking shares have been collateral since the opening.
            monitor.lowest += _as_collateral(stock, lacking)
        holding.was_recalled |= recalled > 0
        monitor.add(-_as_collateral(stock, own) - ROUNDING)


def _as_collateral(stock: Stock, quantity: int) -> int:
    return quantity * stock.price_cents * (100 - stock.haircut) // 100
