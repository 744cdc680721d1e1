"""Figures, codes and events in the words of the screens. What has no wording here is shown by its own name."""

from collections.abc import Callable
from decimal import Decimal

from cdl.base.money import money, typeset, whole_cents
from cdl.ledger.words import Action, Activity, ReasonCode
from cdl.views.tables.shares import ADJUSTMENT, SHARES
from cdl.views.wording import percent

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


def amount(figure: Decimal | None) -> str:
    return typeset(money(figure)) if figure is None or figure.is_finite() else "No limit"


def number(quantity: int | Decimal | None) -> str:
    return "" if quantity is None else typeset(f"{Decimal(quantity):,f}")


def name(word: str | None) -> str:
    return NAMES.get(word or "") or (word or "").replace("_", " ").capitalize()


def activity(code: str) -> str:
    return f"{code} {ACTIVITIES.get(code, '')}".strip() if code.isdecimal() else name(code)


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:] + "." * (not text.endswith((".", "?")))


FILTERS: dict[str, Callable[..., str]] = {
    "money": amount,
    "shares": number,
    "price": lambda price: amount(price) if whole_cents(price) else number(price),
    "percent": percent,
    "name": name,
    "activity": activity,
    "sentence": sentence,
    "reason": lambda code: f"{code} {REASONS.get(code, '')}".strip(),
    "notice": lambda word: NOTICES.get(word, ""),
    "clock": lambda moment: f"{moment:%H:%M:%S}",
    "long_date": lambda day: f"{day:%a} {day.day} {day:%b %Y}",
}
