"""A day's instructions and answers, in order of time. Only future items are held in memory."""

from bisect import bisect
from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import accumulate, count, islice, pairwise
from random import Random
from typing import NamedTuple

from cdl.scenario.generator.market import Firm, Market, Stock

HOUR = 3600
FIRST_HOUR = 6
ARRIVALS = (4, 7, 13, 17, 14, 9, 6, 7, 11, 12)  # percent, in each hour from 06:00 to the cutoff
LAST_ANSWER = 17 * HOUR - 1

INTRA_SHARE = 0.12
SUBMITTED_AT_DTC = 0.8
BOARD_LOT = 100
MEDIAN_CENTS, LARGEST_CENTS = 25_000_00, 50_000_000_00
SIZE_SIGMA = 1.5
PRICE_SPREAD = 100  # basis points either side of the price on file
TURNED_AROUND = 0.25
TURNAROUND_GAP = 0.04  # of the day's trades, on average

MEDIAN_ANSWER = 15 * 60
DK_SHARE, UNANSWERED_SHARE = 0.05, 0.02  # of the trades sent to a firm that answers manually


class SyntheticTrade(NamedTuple):
    deliverer: Firm
    receiver: Firm
    stock: Stock
    quantity: int
    cents: int


class Instruction(NamedTuple):
    second: int  # of the day
    number: int  # from 1, in order of entry
    trade: SyntheticTrade
    submitter: Firm
    contra: Firm

    @property
    def ref(self) -> str:
        return f"G{self.number:07}"


class ContraAnswer(NamedTuple):
    second: int
    instruction: Instruction
    confirms: bool


class TradeFlow:
    def __init__(self, market: Market, gridlock: bool, random: Random) -> None:
        self._market = market
        self._gridlock = gridlock
        self._random = random
        self._numbers = count(1)

    def day(self, trades: int) -> Iterator[Instruction | ContraAnswer]:
        answers: list[tuple[int, int, ContraAnswer]] = []
        to_enter = islice(self._rings(), trades) if self._gridlock else self._chains(trades)
        for second, trade in zip(self._arrivals(trades), to_enter, strict=True):
            while answers and answers[0][0] <= second:
                yield heappop(answers)[-1]
            yield (instruction := self._instruction(second, trade))
            if instruction.contra.answers_manually and (answer := self._answer(instruction)):
                heappush(answers, (answer.second, instruction.number, answer))
        while answers:
            yield heappop(answers)[-1]

    def _arrivals(self, trades: int) -> Iterator[int]:
        """Sorted draws from the arrival curve, each made from the one before."""
        bounds = [0, *accumulate(ARRIVALS)]
        left = 1.0
        for to_come in range(trades, 0, -1):
            left *= self._random.random() ** (1 / to_come)
            reached = (1 - left) * bounds[-1]
            hour = min(bisect(bounds, reached), len(ARRIVALS)) - 1
            into_hour = int(HOUR * (reached - bounds[hour]) / ARRIVALS[hour])
            yield (FIRST_HOUR + hour) * HOUR + min(into_hour, HOUR - 1)

    def _chains(self, trades: int) -> Iterator[SyntheticTrade]:
        """Some receivers deliver the same shares on, a little later."""
        onward: list[tuple[float, int, SyntheticTrade]] = []
        for turn in range(trades):
            if onward and onward[0][0] <= turn:
                supply = heappop(onward)[-1]
                trade = self._sale(supply.receiver, supply.stock, supply.quantity)
            else:
                trade = self._new_trade()
            if self._random.random() < TURNED_AROUND:
                heappush(onward, (turn + self._random.expovariate(1) * TURNAROUND_GAP * trades, turn, trade))
            yield trade

    def _rings(self) -> Iterator[SyntheticTrade]:
        """The same shares go round two to four firms at one price, so every ring nets to zero."""
        while True:
            first = self._new_trade()
            firms = [first.deliverer, first.receiver]
            for _ in range(self._random.randrange(3)):
                if (firm := self._market.buyers[True].draw()) not in firms:
                    firms.append(firm)
            for deliverer, receiver in pairwise([*firms, firms[0]]):
                yield first._replace(deliverer=deliverer, receiver=receiver)

    def _new_trade(self) -> SyntheticTrade:
        stock = self._market.any_stock.draw()
        cents = min(int(MEDIAN_CENTS * self._random.lognormvariate(0, SIZE_SIGMA)), LARGEST_CENTS)
        shares = max(1, cents // stock.price_cents)
        seller = self._market.sellers[self._random.random() < (1 + INTRA_SHARE) / 2].draw()
        return self._sale(seller, stock, shares - shares % BOARD_LOT or shares)

    def _sale(self, seller: Firm, stock: Stock, quantity: int) -> SyntheticTrade:
        to_dtc = not seller.at_dtc or self._random.random() < 2 * INTRA_SHARE / (1 + INTRA_SHARE)
        while (buyer := self._market.buyers[to_dtc].draw()) is seller:
            pass
        price_cents = stock.price_cents * (10_000 + self._random.randint(-PRICE_SPREAD, PRICE_SPREAD)) // 10_000
        return SyntheticTrade(seller, buyer, stock, quantity, quantity * price_cents)

    def _instruction(self, second: int, trade: SyntheticTrade) -> Instruction:
        sides = (trade.deliverer, trade.receiver) if trade.deliverer.at_dtc else (trade.receiver, trade.deliverer)
        submitter, contra = sides if self._random.random() < SUBMITTED_AT_DTC else sides[::-1]
        return Instruction(second, next(self._numbers), trade, submitter, contra)

    def _answer(self, instruction: Instruction) -> ContraAnswer | None:
        draw = 1.0 if self._gridlock else self._random.random()  # A ring with a DK in it would not be gridlock.
        if draw < UNANSWERED_SHARE:
            return None
        second = instruction.second + 1 + int(MEDIAN_ANSWER * self._random.lognormvariate(0, 1))
        return ContraAnswer(min(second, LAST_ANSWER), instruction, confirms=draw >= UNANSWERED_SHARE + DK_SHARE)
