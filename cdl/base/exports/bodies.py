"""Messages that were archived without their headers."""

from mt_messages import Message

NO_TYPE = "unknown-type"


def type_of(message: Message) -> str | None:
    """A message's type. Without a header, the named agent gives the direction, and an amount means against payment."""
    if message.type or not any(error.code == NO_TYPE for error in message.errors):
        return message.type
    receives, delivers = (bool(message.field(f"95a::{agent}")) for agent in ("DEAG", "REAG"))
    if receives == delivers:
        return None
    is_confirmation = bool(message.field("36a::ESTT"))
    is_paid = bool(message.field("19A::ESTT" if is_confirmation else "19A::SETT"))
    return str(540 + 4 * is_confirmation + 2 * delivers + is_paid)
