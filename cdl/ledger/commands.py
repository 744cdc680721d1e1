"""What can be asked of the link."""

from datetime import date, datetime, time
from decimal import Decimal

from msgspec import Struct

from cdl.base.money import CAD, FREE, ZERO
from cdl.ledger.words import Action, Phase


class Command(Struct, frozen=True, gc=False):
    pass


class Submit(Command, frozen=True):
    """Enter a deliver order or a payment order."""

    by: str
    ref: str
    contra: str
    delivers: bool
    isin: str
    quantity: int | Decimal
    amount: Decimal
    currency: str = CAD
    settle: date | None = None
    trade_date: date | None = None
    original_ref: str = ""


class DeliverAtDtc(Command, frozen=True):
    """Enter an ordinary delivery, outside the link. It is free, unless it presents a matured instrument."""

    by: str
    ref: str
    contra: str
    isin: str
    quantity: int | Decimal
    settle: date | None = None
    amount: Decimal = ZERO
    currency: str = FREE


class Act(Command, frozen=True):
    """Act on a trade. It is named by `trade_id` if that is given, else by `ref`: its reference or its id."""

    by: str
    action: Action
    ref: str
    trade_id: str | None = None


class Modify(Command, frozen=True):
    """Correct a DKed trade. What is None stays as it was."""

    by: str
    ref: str
    isin: str | None = None
    quantity: int | Decimal | None = None
    amount: Decimal | None = None
    settle: date | None = None
    trade_date: date | None = None


class Prepay(Command, frozen=True):
    by: str
    amount: Decimal


class Receive(Command, frozen=True):
    """Record an inbound message, and carry out the command that the gateway read from it."""

    sender: str  # empty if it cannot be told
    text: str
    file: str
    line: int
    command: Command
    answers: str = ""  # the id of a trade whose contra is the sender, if the sender is empty
    candidates: tuple[str, ...] = ()  # the accounts that it can be from, if those are known


class Refuse(Command, frozen=True):
    """Turn down a message from which no other command could be read, or something that never arrived."""

    by: str
    ref: str
    code: str
    why: str
    line: int = 0
    file: str = ""
    action: str = "message"
    hint: str = ""


class RunStep(Command, frozen=True):
    step: Phase


class Arrive(Command, frozen=True):
    """A trade has finished its crossing between the depositories."""

    entry: int
    departed_at: datetime


class ExtendCutoff(Command, frozen=True):
    to: time


class SetOutage(Command, frozen=True):
    """The wire to CDS, or the connection of one participant, goes down or comes back."""

    down: bool
    account: str = ""


class Reprice(Command, frozen=True):
    isin: str
    price_cad: Decimal | None = None
    haircut: Decimal | None = None


class FailToPay(Command, frozen=True):
    by: str
    paid_at: datetime | None = None


class PayLate(Command, frozen=True):
    """The time in a `FailureAnnounced` has come."""

    party: str


class CloseOut(Command, frozen=True):
    """The time in a `Defaulted` has come."""

    party: str
