"""Several rows of a table about one trade: its parts, its history, or the same thing said again."""

from datetime import date
from operator import attrgetter

from msgspec.structs import replace

from cdl.base.money import ZERO
from cdl.ledger.words import Status
from cdl.results.compare.outcomes import REVERSED, TradeOutcome

FIGURES = ("quantity", "amount", "value")


def latest(trade: TradeOutcome, reports: list[TradeOutcome], passed_over: list[str]) -> list[TradeOutcome]:
    """The rows' dates give their order or, without any, the file does."""
    if all(map(_reported_on, reports)):
        reports = sorted(reports, key=lambda each: _reported_on(each) or date.min)
    made = [each for each in reports if each.status in (Status.MADE, None)]
    if len({each.is_negative for each in made}) > 1:
        return [_net(made)]
    whole = together(made)
    if not (whole and whole.quantity is not None and whole.quantity == trade.quantity):
        made = _without_repeats(trade, made, passed_over)
        whole = None
    is_partial = any(each.is_partial or each.quantity not in (None, trade.quantity) for each in made) and not whole
    if not made or (reports[-1].status not in (Status.MADE, None) and not is_partial):
        return [replace(reports[-1], note="an earlier row has it as settled" if made else reports[-1].note)]
    return [whole] if whole else made


def together(parts: list[TradeOutcome]) -> TradeOutcome | None:
    """As one, if they are parts of one trade."""
    if len(set(map(attrgetter("status", "isin", "delivers", "currency"), parts))) != 1:
        return None
    totals = {
        name: None if any(getattr(each, name) is None for each in parts) else sum(map(attrgetter(name), parts), ZERO)
        for name in FIGURES
    }
    made_on = max(filter(None, (each.made_on for each in parts)), default=None)
    return replace(parts[0], made_on=made_on, is_partial=len(parts) == 1 and parts[0].is_partial, **totals)


def _reported_on(outcome: TradeOutcome) -> date | None:
    return outcome.reported_on or outcome.made_on or outcome.due


def _net(made: list[TradeOutcome]) -> TradeOutcome:
    """A row with the other sign takes back what has settled."""
    totals = {
        name: abs(sum(-getattr(each, name) if each.is_negative else getattr(each, name) for each in made))
        for name in FIGURES
        if all(getattr(each, name) is not None for each in made)
    }
    if any(totals.values()):
        return replace(made[-1], **totals)
    return TradeOutcome(made[-1].ref, REVERSED, note="its settlement was reversed", source=made[-1].source)


def _without_repeats(trade: TradeOutcome, made: list[TradeOutcome], passed_over: list[str]) -> list[TradeOutcome]:
    first: dict[object, TradeOutcome] = {}
    for each in made:
        is_whole = each.quantity in (None, trade.quantity) and (each.quantity or each.amount in (None, trade.amount))
        content = (each.quantity, each.amount, each.made_on, each.is_partial) if is_whole else id(each)
        if (earlier := first.setdefault(content, each)) is not each:
            passed_over.append(f"{each.source}: it says again what {earlier.source} says of {each.ref}")
    return list(first.values())
