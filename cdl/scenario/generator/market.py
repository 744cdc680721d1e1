"""The synthetic firms and securities. Every name and number is made up."""

from bisect import bisect
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import accumulate
from random import Random
from typing import Generic, TypeVar

from stdnum import cusip, isin

USD_PER_CAD = Decimal("0.73")
HAIRCUTS = (10, 10, 15, 20, 30)  # percent, from the most traded fifth of the securities to the least
MEDIAN_PRICE_CENTS = 3500
MANUAL_EVERY = 4  # By size, every fourth firm answers manually.
TREES = ("Alder", "Birch", "Cedar", "Elm", "Fir", "Hazel", "Juniper", "Larch", "Maple", "Oak", "Pine", "Rowan")
LAKES = ("Huron", "Erie", "Simcoe", "Nipigon", "Louise", "Okanagan", "Athabasca", "Muskoka")
INDUSTRIES = ("Energy", "Mining", "Bank", "Rail", "Timber", "Telecom", "Gold", "Foods", "Power", "Realty", "Insurance")

Item = TypeVar("Item")


@dataclass(frozen=True, eq=False)
class Firm:
    id: str
    name: str
    at_dtc: bool
    answers_manually: bool  # It answers late, and now and then with a DK or not at all.


@dataclass(frozen=True, eq=False)
class Stock:
    isin: str
    name: str
    price_cents: int
    haircut: int  # percent


class WeightedChoice(Generic[Item]):
    def __init__(self, items: Sequence[Item], weights: Sequence[float], random: Random) -> None:
        self._items = items
        self._bounds = list(accumulate(weights))
        self._random = random.random

    def draw(self) -> Item:
        return self._items[bisect(self._bounds, self._random() * self._bounds[-1], hi=len(self._items) - 1)]


class Market:
    """Its size grows slowly with the number of trades. Firms and stocks are listed from the largest down."""

    def __init__(self, trades_a_day: int, random: Random) -> None:
        at_dtc = max(3, round(trades_a_day**0.35))
        self.dtc = [_firm(rank, at_dtc=True) for rank in range(at_dtc)]
        self.cds = [_firm(rank, at_dtc=False) for rank in range(max(2, at_dtc // 2))]
        listed = max(3, round(trades_a_day**0.45))
        self.stocks = [_stock(rank, listed, random) for rank in range(listed)]
        self.any_stock = WeightedChoice(self.stocks, _zipf(listed), random)
        self.buyers: dict[bool, WeightedChoice[Firm]] = {}  # by whether they are at DTC
        self.sellers: dict[bool, WeightedChoice[Firm]] = {}
        for side, firms in ((True, self.dtc), (False, self.cds)):
            # Each firm leans to buying or selling, so that debits grow with the day instead of cancelling out.
            buy_shares = [(size, random.uniform(0.35, 0.65)) for size in _zipf(len(firms))]
            self.buyers[side] = WeightedChoice(firms, [size * buys for size, buys in buy_shares], random)
            self.sellers[side] = WeightedChoice(firms, [size * (1 - buys) for size, buys in buy_shares], random)


def _zipf(count: int) -> list[float]:
    return [1 / rank for rank in range(1, count + 1)]


def _name(words: Sequence[str], rank: int, kind: str) -> str:
    round_, place = divmod(rank, len(words))
    return f"{words[place]} {kind}" + (f" {round_ + 1}" if round_ else "")


def _firm(rank: int, at_dtc: bool) -> Firm:
    answers_manually = rank % MANUAL_EVERY == 2
    if at_dtc:
        return Firm(f"DTC{101 + rank:04}", _name(TREES, rank, "Securities"), True, answers_manually)
    return Firm(f"CDSP{1 + rank:03}", _name(LAKES, rank, "Capital"), False, answers_manually)


def _stock(rank: int, listed: int, random: Random) -> Stock:
    issue = f"99{rank:04}10"  # Issuer numbers from 990000 are kept for private use.
    price_cents = max(50, int(MEDIAN_PRICE_CENTS * random.lognormvariate(0, 0.8)))
    return Stock(
        isin=isin.from_natid("CA", issue + cusip.calc_check_digit(issue)),
        name=f"Sample {_name(INDUSTRIES, rank, 'Corp')}",
        price_cents=price_cents,
        haircut=HAIRCUTS[rank * len(HAIRCUTS) // listed],
    )
