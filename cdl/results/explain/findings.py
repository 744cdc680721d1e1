"""What a trade's story comes to: what would have cleared it, and what it was waiting for."""

from collections.abc import Iterator
from datetime import datetime
from decimal import localcontext
from itertools import islice
from typing import NamedTuple

from cdl.base.money import EXACT, round_down
from cdl.core.lifecycle import MATCHED, OPEN
from cdl.ledger import facts
from cdl.ledger.words import DTCS, Purpose, Status
from cdl.results.explain.history import Check, History, Limit, Moment, Resource
from cdl.results.explain.remedies import Means, Remedy, least_cutoff, link_down_since, remedies, rivals
from cdl.results.explain.timeline import money, shares
from cdl.results.explain.upstream import Standstill, Supply, Upstream
from cdl.results.record import Record, Trade
from cdl.results.summary import why

REMEDY, UPSTREAM, GRIDLOCK = "What would have cleared it", "Upstream", "Gridlock"
RELEASE = "What freed it"
MOST_SUPPLIERS = 5
MOST_IN_RING = 8
PLAIN_STANDINGS = {
    Status.DK: "is DKed: the contra does not know the trade",
    Status.CONFIRMED: "is confirmed, and has not been attempted",
    Status.CANCELLED: "was cancelled",
}
OFFERS = {
    Means.PREPAYMENT: "a prepayment of {amount} by {holder}",
    Means.COLLATERAL: "{amount} more collateral from {holder}",
    Means.CAP: "{amount} more {cap}",
}


class Line(NamedTuple):
    heading: str
    text: str
    about: int = 0  # the entry of another trade that the line names
    depth: int = 0  # how many trades upstream


class Findings:
    def __init__(self, record: Record) -> None:
        with localcontext(EXACT):
            self.history = History(record)
        self._upstream = Upstream(self.history)
        self._rivals: dict[Moment, dict[tuple[int, Means], int]] = {}

    def of(self, entry: int, depth: int = 1) -> list[Line]:
        """`depth` is how far upstream to follow the largest supplier."""
        trade, check = self.history.trade(entry), self.history.last_check(entry)
        lines = [Line(REMEDY, step) for step in _steps_owed(trade, self.history.end.time)]
        if check:
            with localcontext(EXACT):
                standstill = self._upstream.around(check)
                lines += self._remedies(check)
                lines += self._suppliers(check, standstill, depth, [entry])
                lines += self._release(check, standstill) if trade.made_at else self._gridlock(self.ring(entry))
        return lines

    def ring(self, entry: int) -> list[int]:
        """The trades in gridlock with this one, itself among them."""
        check = self.history.last_check(entry)
        if not check or entry in self.history.made:
            return []
        with localcontext(EXACT):
            return self._upstream.around(check).gridlocks.get(entry, [])

    def _remedies(self, check: Check) -> Iterator[Line]:
        history, moment = self.history, check.moment
        when = f"the cutoff of {moment.time:%Y-%m-%d}" if moment.is_cutoff else f"{moment.time}"
        if offered := remedies(history, check):
            choices = ", or with ".join(map(self._offer, offered))
            yield Line(REMEDY, f"At {when}, that one check would have passed with {choices}.")
            if moment not in self._rivals:
                self._rivals[moment] = rivals(history, moment)
            if rival := self._rivals[moment].get((check.entry, offered[0].means)):
                name = history.trade(rival).ref
                yield Line(
                    REMEDY, f"{name} is ahead in the queue and needs no more, so it could take that first.", rival
                )
        elif cutoff := least_cutoff(history, check):
            yield Line(REMEDY, f"It would have reached CDS with the cutoff extended to {cutoff:%H:%M:%S}.")
        elif check.departed_at and (since := link_down_since(history, check)):
            yield Line(REMEDY, f"The link had been down since {since}, and needed to be restored before the cutoff.")

    def _offer(self, remedy: Remedy) -> str:
        means, holder, unit, amount = remedy
        if means is Means.SHARES:
            more = shares(amount).replace(" ", " more ")
            return f"{more} of {self.history.security_name(unit)} in {holder}"
        cap = "omnibus cap" if holder == DTCS else f"debit cap for {holder}"
        return OFFERS[means].format(amount=money(unit, amount), holder=holder, cap=cap)

    def _suppliers(self, check: Check, standstill: Standstill, depth: int, path: list[int]) -> Iterator[Line]:
        limit = self.history.limit(check)
        if limit is None:
            return
        level = len(path) - 1
        supplies = standstill.supplies.get(limit, [])
        others = list(islice((each for each in supplies if each.entry != check.entry), MOST_SUPPLIERS + 1))
        if not others and not level and check.entry not in self.history.made:
            yield Line(UPSTREAM, "No unsettled trade then due would have supplied it.")
        for place, supply in enumerate(others[: 1 if level else MOST_SUPPLIERS]):
            yield Line(UPSTREAM, self._supplier(check, supply, limit), supply.entry, level)
            further = standstill.check(supply.entry)
            if further and not place and len(path) < depth and supply.entry not in path:
                yield from self._suppliers(further, standstill, depth, [*path, supply.entry])
        if len(others) > MOST_SUPPLIERS and not level:
            count = len(supplies) - MOST_SUPPLIERS - standstill.would_supply(check.entry, limit)
            yield Line(UPSTREAM, f"So would {count:,} more, none of them larger.")

    def _supplier(self, check: Check, supply: Supply, limit: Limit) -> str:
        trade = self.history.trade(supply.entry)
        if limit.resource is Resource.POSITION:
            what = shares(supply.amount)
        else:
            what = f"{money(limit.unit, round_down(supply.amount))} of {limit.resource}"
        enough = "enough" if supply.amount >= check.need - check.had else "not enough alone"
        fate = f"It {standing(trade)}"
        if trade.status is Status.PENDING and self.ring(supply.entry):
            fate += ", in gridlock"
        return f"{trade.ref} would have brought {limit.holder} {what} ({enough}). {fate}."

    def _release(self, check: Check, standstill: Standstill) -> Iterator[Line]:
        """The last thing to raise the limit before a trade moved on, if that was in the same instant."""
        history, limit = self.history, self.history.limit(check)
        if limit is None:
            return
        raised: tuple[datetime, Line] | None = None
        for fact in history.record.events[check.moment.number :]:
            if isinstance(fact, facts.Departed | facts.Made) and fact.entry == check.entry:
                yield from [raised[1]] if raised and raised[0] == fact.time else []
                return
            if type(fact) is facts.Made and standstill.would_supply(fact.entry, limit):
                name = history.trade(fact.entry).ref
                raised = fact.time, Line(RELEASE, f"{name} was made at {fact.time}, and supplied it.", fact.entry)
            elif type(fact) is facts.Wired and (fact.purpose, fact.payer) == (Purpose.PREPAYMENT, limit.holder):
                amount = money(fact.currency, fact.amount)
                raised = fact.time, Line(RELEASE, f"{fact.payer} prepaid {amount} at {fact.time}.")

    def _gridlock(self, ring: list[int]) -> Iterator[Line]:
        if ring:
            names = [self.history.trade(each).ref for each in ring[:MOST_IN_RING]]
            if len(ring) > MOST_IN_RING:
                names.append(f"{len(ring) - MOST_IN_RING:,} more")
            listed = f"{', '.join(names[:-1])} and {names[-1]}"
            text = f"{listed} are in gridlock: they wait only on each other, so none moves without help from outside."
            yield Line(GRIDLOCK, text)


def standing(trade: Trade) -> str:
    """Like `is pending: the deliverer lacks the shares`."""
    if trade.made_at:
        return f"was made at {trade.made_at}"
    if trade.status is Status.REJECTED:
        return f"was rejected ({trade.reason}): {trade.detail}"
    if trade.held_by and trade.status in MATCHED:
        return f"is {trade.status}, and on hold by {' and '.join(trade.held_by)}"
    return (
        PLAIN_STANDINGS.get(trade.status) or f"{'is' if trade.status in OPEN else 'was'} {trade.status}: {why(trade)}"
    )


def _steps_owed(trade: Trade, now: datetime) -> Iterator[str]:
    """What stands between a trade and its checks."""
    if trade.status is Status.REJECTED:
        yield f"{trade.submitter} must correct it and enter it again."
    if trade.status is Status.UNCONFIRMED:
        yield f"{trade.contra} must confirm it."
    if trade.status is Status.DK:
        yield f"{trade.submitter} must modify it, and {trade.contra} then confirm it."
    if trade.status in OPEN:
        yield from (f"{side} must release its hold." for side in trade.held_by)
    if trade.status is Status.CONFIRMED and not trade.held_by:
        is_early = trade.settle_date > now.date()
        wait = (
            f"it is not due until {trade.settle_date}"
            if is_early
            else "settlement has not been open since it was ready"
        )
        yield f"Only time: {wait}."
