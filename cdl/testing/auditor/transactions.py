"""Cuts a journal into transactions: one cause, such as a trade that is made, with the effects that it has."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from cdl.ledger import facts
from cdl.ledger.facts import Fact
from cdl.ledger.words import ISSUER, Kind, Phase, Purpose, ReasonCode

# These state figures and change nothing, so they are checked where they stand, and nothing owes them.
REPORTS = frozenset({facts.Standing, facts.Recap})
EFFECTS = REPORTS | {
    facts.SharesMoved,
    facts.CashMoved,
    facts.Adjusted,
    facts.Charged,
    facts.Wired,
    facts.Failed,
    facts.Purged,
    facts.RateSet,
    facts.CapSet,
    facts.SecurityAdded,
    facts.PaymentMissed,
    facts.MovedToUsd,
    facts.Defaulted,
    facts.LiquidityDrawn,
    facts.DefaultBooked,
    facts.CollateralPosted,
}
# What the link does by itself, between one command and the next.
SETTLING = frozenset({facts.Pended, facts.Departed, facts.Made})
SERVICED = (ReasonCode.EARMARK, ReasonCode.CALL, ReasonCode.REDEMPTION)  # Such a movement is a cause of its own.
UNPROMPTED_WIRES = (Purpose.PREPAYMENT, Purpose.LATE_DEBIT)


class Transaction(NamedTuple):
    cause: int  # the place of each in the journal
    effects: list[int]


def _of_the_gate(effect: Fact, cause: facts.TradeFact) -> bool:
    return getattr(effect, "entry", None) == cause.entry


def _of_the_ending(effect: Fact, cause: facts.DefaultEnded) -> bool:
    if isinstance(effect, facts.Wired):
        return effect.purpose is Purpose.SALE_SURPLUS
    if isinstance(effect, facts.SharesMoved):
        return ISSUER not in (effect.source, effect.target)
    return isinstance(effect, facts.DefaultBooked | facts.CollateralPosted | facts.CapSet)


# The causes that are written after their effects, each with a test for those effects and what may lie among them.
WRITTEN_LAST: dict[type[Fact], tuple[Callable[[Fact, Any], bool], frozenset[type]]] = {
    facts.Departed: (_of_the_gate, REPORTS),
    facts.Made: (_of_the_gate, REPORTS),
    facts.DefaultEnded: (_of_the_ending, frozenset()),
}


def transactions(journal: Sequence[Fact]) -> Iterator[Transaction]:
    current: Transaction | None = None
    for place, fact in enumerate(journal):
        if current and _is_effect(fact, journal[current.cause]):
            current.effects.append(place)
            continue
        taken = _take_back(journal, current, fact) if current and type(fact) in WRITTEN_LAST else []
        if current:
            yield current
        current = Transaction(place, taken)
    if current:
        yield current


def is_servicing(cause: Fact) -> bool:
    if type(cause) is facts.Accepted or type(cause) is facts.Rejected:
        return cause.kind is Kind.ORDINARY and bool(cause.terms.amount)  # the presentment of a maturity
    return type(cause) is facts.SharesMoved or type(cause).__module__ != facts.__name__


def follows_on(cause: Fact, before: Fact) -> bool:
    """Whether a cause can be part of the same command as the one before it, so that the link has had no rest."""
    if cause.time != before.time:
        return False
    if type(cause) in SETTLING:
        return True
    if not is_servicing(cause):
        return False
    return before.step in (Phase.OPEN, Phase.NIGHT) if type(before) is facts.StepRan else is_servicing(before)


def _is_effect(fact: Fact, cause: Fact) -> bool:
    if type(fact) is facts.SharesMoved:
        return fact.reason not in SERVICED
    if type(fact) is facts.Wired:
        return fact.purpose not in UNPROMPTED_WIRES
    if type(fact) is facts.Pended:
        return type(cause) is facts.StepRan and cause.step is Phase.CUTOFF and cause.time == fact.time
    return type(fact) in EFFECTS


def _take_back(journal: Sequence[Fact], before: Transaction, cause: Fact) -> list[int]:
    """The effects that were written ahead of a cause, and so were first put with the transaction before it."""
    belongs, may_lie_among = WRITTEN_LAST[type(cause)]
    effects = before.effects
    first = len(effects)
    for slot in range(len(effects) - 1, -1, -1):
        effect = journal[effects[slot]]
        if type(effect) in may_lie_among:
            continue
        if effects[slot] < before.cause or effect.time != cause.time or not belongs(effect, cause):
            break
        first = slot
    taken = effects[first:]
    del effects[first:]
    return taken
