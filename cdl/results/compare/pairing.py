"""Which of the other side's outcomes is about which of the run's trades."""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from operator import attrgetter

from msgspec.structs import replace

from cdl.core.words import ZERO, Status
from cdl.results.compare.outcomes import Outcome

Pair = tuple[Outcome | None, Outcome | None]
Traits = tuple[tuple[str, ...], ...]

# Where several trades have one reference, what tells them apart, the surest first.
SURE: Traits = (
    ("trade_id",),
    ("ref", "submitter", "status"),
    ("ref", "submitter"),
    ("quantity", "amount"),
    ("quantity",),
)
LIKELY: Traits = (("isin",), ("status",), ())


class References:
    """Each name of the run's trades, with the reference that the firm knows them by."""

    def __init__(self, ours: Sequence[Outcome]) -> None:
        self._exact = {each.trade_id: each.own_ref for each in ours if each.trade_id}
        self._exact |= {each.ref: each.own_ref for each in ours}
        self._exact |= {each.own_ref: each.own_ref for each in ours}
        self._loose = {_loosely(name): ref for name, ref in self._exact.items()}

    def __contains__(self, name: object) -> bool:
        return name in self._exact

    def of(self, outcome: Outcome) -> str:
        name = outcome.own_ref
        is_retyped = not outcome.submitter  # A run's references are exact.
        return self._exact.get(name) or (is_retyped and self._loose.get(_loosely(name))) or name


def _loosely(name: str) -> str:
    """A spreadsheet drops leading zeros, and many systems have capitals only."""
    return name.lstrip("0") if name.isdigit() else name.casefold()


def paired(ours: Sequence[Outcome], theirs: Iterable[Outcome], references: References) -> Iterator[Pair]:
    groups: dict[str, tuple[list[Outcome], list[Outcome]]] = defaultdict(lambda: ([], []))
    for outcome in ours:
        groups[outcome.own_ref][0].append(outcome)
    for outcome in theirs:
        groups[references.of(outcome)][1].append(outcome)
    for some, others in groups.values():
        yield from _within(some, others)


def _within(ours: list[Outcome], theirs: list[Outcome]) -> Iterator[Pair]:
    is_a_run = any(each.submitter for each in theirs)
    if len(ours) == 1 and len(theirs) > 1 and not is_a_run:
        theirs = _latest(ours[0], theirs)
    if len(ours) == len(theirs) == 1:
        yield ours[0], theirs[0]
        return
    for names in SURE:
        yield from _take_alike(ours, theirs, names)
    # One order can be several fills here, or have settled in several parts there.
    if not is_a_run and 1 in (len(ours), len(theirs)):
        ours, theirs = ([whole] if (whole := _together(side)) else side for side in (ours, theirs))
    for names in LIKELY:
        yield from _take_alike(ours, theirs, names)
    yield from ((each, None) for each in ours)
    yield from ((None, each) for each in theirs)


def _latest(trade: Outcome, reports: list[Outcome]) -> list[Outcome]:
    """A table can report a trade again each day, until it has settled."""
    made = [each for each in reports if each.status in (Status.MADE, None)]
    whole = _together(made)
    return [whole] if whole and whole.quantity == trade.quantity else made or reports[-1:]


def _take_alike(ours: list[Outcome], theirs: list[Outcome], names: tuple[str, ...]) -> list[Pair]:
    """The pairs are taken out of both lists."""
    waiting: dict[object, deque[Outcome]] = defaultdict(deque)
    for outcome in ours if theirs else ():
        waiting[tuple(getattr(outcome, name) for name in names)].append(outcome)
    pairs: list[Pair] = []
    for other in theirs:
        key = tuple(getattr(other, name) for name in names)
        if waiting[key] and None not in key and "" not in key:
            pairs.append((waiting[key].popleft(), other))
    taken = {id(each) for pair in pairs for each in pair}
    for side in (ours, theirs):
        side[:] = [each for each in side if id(each) not in taken]
    return pairs


def _together(parts: list[Outcome]) -> Outcome | None:
    """As one, if they are parts of one trade."""
    if len(set(map(attrgetter("status", "isin", "delivers", "currency"), parts))) != 1:
        return None
    totals = {
        name: None if any(getattr(each, name) is None for each in parts) else sum(map(attrgetter(name), parts), ZERO)
        for name in ("quantity", "amount", "value")
    }
    made_on = max(filter(None, (each.made_on for each in parts)), default=None)
    return replace(parts[0], made_on=made_on, is_partial=len(parts) == 1 and parts[0].is_partial, **totals)
