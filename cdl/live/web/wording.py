"""Figures, codes and events in the words of the screens. What has no wording here is shown by its own name."""

from collections.abc import Callable
from decimal import Decimal
from typing import Any

from cdl.base.money import whole_cents
from cdl.ledger import facts
from cdl.ledger.words import Action, Activity, ReasonCode
from cdl.results.tables import ADJUSTMENT, SHARES
from cdl.results.wording import PEND_REASONS, percent

MINUS = "\N{MINUS SIGN}"
ACTIVITIES = {code.value: code.name.capitalize() for code in Activity} | {
    Activity.DELIVERY: "Deliver orders",
    Activity.PAYMENT_ORDER: "Payment orders",
    SHARES: "Shares",
    ADJUSTMENT: "Adjustment",
}
REASONS = {code.value: code.name.lower() for code in ReasonCode if code}
NAMES = {"dk": "DK", "net_with_cds": "Net with CDS", "usd_settlement": "USD settlement"}
DONE = {
    Action.CONFIRM: "Confirmed",
    Action.DK: "DKed",
    Action.MODIFY: "Modified",
    Action.CANCEL: "Cancelled",
    Action.HOLD: "Held",
    Action.RELEASE: "Released",
}
# What a page says after a form has worked, by the word in its address.
NOTICES = {
    **{action.value: f"{done}." for action, done in DONE.items()},
    "entered": "The instruction was accepted.",
    "prepaid": "The prepayment was credited.",
    "extend": "The cutoff was extended.",
    "waiting": "It is recorded, and will be carried out when the connection is restored.",
}
TOLD: dict[type[facts.Fact], Callable[[Any], str]] = {
    facts.Accepted: lambda fact: f"Entered by {fact.submitter}",
    facts.Rejected: lambda fact: f"Rejected: {fact.why} ({fact.code})",
    facts.Acted: lambda fact: f"{DONE.get(fact.action, fact.action)} by {fact.by}",
    facts.Modified: lambda _: "Modified by its submitter",
    facts.Refused: lambda fact: f"{name(fact.action)} refused: {fact.why} ({fact.code})",
    facts.Pended: lambda fact: f"Pending: {PEND_REASONS[fact.reason]}",
    facts.Failed: lambda fact: f"Not made at the cutoff: {PEND_REASONS[fact.reason]}",
}


def money(amount: Decimal | None) -> str:
    if amount is None:
        return ""
    return f"{MINUS * (amount < 0)}{amount.copy_abs():,.2f}" if amount.is_finite() else "No limit"


def shares(quantity: int | Decimal | None) -> str:
    return "" if quantity is None else f"{Decimal(quantity):,f}".replace("-", MINUS)


def name(word: str | None) -> str:
    return NAMES.get(word or "") or (word or "").replace("_", " ").capitalize()


def activity(code: str) -> str:
    return f"{code} {ACTIVITIES.get(code, '')}".strip() if code.isdecimal() else name(code)


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:] + "." * (not text.endswith((".", "?")))


FILTERS: dict[str, Callable[..., str]] = {
    "money": money,
    "shares": shares,
    "price": lambda price: money(price) if whole_cents(price) else shares(price),
    "percent": percent,
    "name": name,
    "activity": activity,
    "sentence": sentence,
    "reason": lambda code: f"{code} {REASONS.get(code, '')}".strip(),
    "told": lambda fact: TOLD.get(type(fact), lambda _: type(fact).__name__)(fact),
    "notice": lambda word: NOTICES.get(word, ""),
    "clock": lambda moment: f"{moment:%H:%M:%S}",
    "long_date": lambda day: f"{day:%a} {day.day} {day:%b %Y}",
}
