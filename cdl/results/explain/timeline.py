"""A sentence for each thing that happens to a trade."""

import re
from collections.abc import Container, Iterator
from datetime import datetime
from decimal import Decimal

from cdl.ledger import facts
from cdl.ledger.words import PAYMENT_ISIN, SOUTHBOUND_ACCOUNT, Action, Kind, PendReason, Phase, ReasonCode
from cdl.results.record import Record, Trade
from cdl.results.wording import PEND_REASONS, shortfall

ACTIONS = {
    Action.CONFIRM: "confirmed it",
    Action.DK: "did not know it (DK)",
    Action.CANCEL: "cancelled it",
    Action.HOLD: "put it on hold",
    Action.RELEASE: "released its hold",
}
# By the reason code, and by whether the shares come from account 6000. Other movements go without saying.
MOVEMENTS = {
    (ReasonCode.RECALL, True): "DTC recalled {shares} from DTCS to {target}, to cover it.",
    (ReasonCode.RECALL, False): "The recall of {shares} was backed out.",
    (ReasonCode.SWEEP, True): "{shares} came home from DTCS to {target} in the sweep.",
    (ReasonCode.NORTHBOUND, True): "{shares} went back from DTCS to {target}.",
}
POSTINGS = (facts.CashMoved, facts.Adjusted, facts.Charged)


def shares(quantity: int | Decimal) -> str:
    return f"{quantity:,} share" + "s" * (quantity != 1)


def money(currency: str, amount: Decimal) -> str:
    return f"{currency} {amount:,.2f}"


def terms_of(terms: facts.Terms | Trade, security: str = "") -> str:
    if terms.isin == PAYMENT_ISIN and not terms.quantity:
        return f"a payment order of {money(terms.currency, terms.amount)}"
    price = f"for {money(terms.currency, terms.amount)}" if terms.currency else "free of payment"
    return f"{shares(terms.quantity)} of {security or terms.isin} {price}"


def cause(reason: PendReason, need: Decimal, had: Decimal, trade: Trade) -> str:
    """Why a check failed, with its figures if it has any."""
    words, figures = PEND_REASONS[reason], shortfall(reason, need, had, trade.kind, trade.currency)
    return words if figures == words else f"{words} ({figures})"


def steps(record: Record, entries: Container[int]) -> Iterator[tuple[int, datetime, str]]:
    """What happened to these trades, in order."""
    trades, at_cutoff = record.trades, False
    for fact in record.events:
        if type(fact) is facts.StepRan:
            at_cutoff = fact.step is Phase.CUTOFF
        elif isinstance(fact, facts.TradeFact) and fact.entry in entries:
            is_repeated = at_cutoff and type(fact) is facts.Pended  # by the failure that follows it
            if not is_repeated and (text := _sentence(fact, trades[fact.entry - 1])):
                yield fact.entry, fact.time, text


def _sentence(fact: facts.TradeFact, trade: Trade) -> str:
    """Empty for a posting that another sentence covers."""
    if isinstance(fact, POSTINGS):
        return ""
    if isinstance(fact, facts.SharesMoved):
        words = MOVEMENTS.get((fact.reason, fact.source == SOUTHBOUND_ACCOUNT), "")
        return words and words.format(shares=shares(fact.quantity), target=fact.target)
    return _paperwork(fact, trade) or _settlement(fact, trade) or _by_name(fact)


def _paperwork(fact: facts.TradeFact, trade: Trade) -> str:
    match fact:
        case facts.Accepted() if _is_unchanged(fact.terms, trade):
            return f"{fact.submitter} entered it."
        case facts.Accepted():
            return f"{fact.submitter} entered it: {terms_of(fact.terms)}, due {fact.terms.settle}."
        case facts.Rejected():
            return f"{fact.submitter} entered it, and it was rejected ({fact.code}): {fact.why}."
        case facts.Acted():
            return f"{fact.by} {ACTIONS.get(fact.action, fact.action)}."
        case facts.Modified():
            return f"{trade.submitter} changed it to {terms_of(fact.terms)}, due {fact.terms.settle}."
        case facts.Refused():
            return f"A request by {fact.by} to {fact.action} it was refused ({fact.code}): {fact.why}."
        case facts.Purged():
            return "It was purged, having been open for too long."
    return ""


def _is_unchanged(terms: facts.Terms, trade: Trade) -> bool:
    final = trade.isin, trade.quantity, trade.amount, trade.settle_date
    return (terms.isin, terms.quantity, terms.amount, terms.settle) == final


def _settlement(fact: facts.TradeFact, trade: Trade) -> str:
    match fact:
        case facts.Pended():
            return f"It pended: {cause(fact.reason, fact.need, fact.had, trade)}."
        case facts.Failed():
            fate = "was dropped" if trade.kind is Kind.ORDINARY else "missed the cutoff"
            return f"It {fate}: {cause(fact.reason, fact.need, fact.had, trade)}."
        case facts.Departed() if trade.kind is Kind.SOUTHBOUND and trade.amount:
            return "It passed its checks at DTC, which reserved its amount under the caps, and went on to CDS."
        case facts.Departed():
            return "It passed its checks at DTC, and went on to CDS."
        case facts.Arrived():
            return "It reached CDS."
        case facts.Made():
            return "It settled."
    return ""


def _by_name(fact: facts.TradeFact) -> str:
    return re.sub(r"(?<=.)(?=[A-Z])", " ", type(fact).__name__).capitalize() + "."
