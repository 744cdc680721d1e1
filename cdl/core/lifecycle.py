"""Who may do what to a trade, and when (Guide §9)."""

from datetime import date
from enum import StrEnum
from typing import NamedTuple

from cdl.core.accounts import Account
from cdl.core.session import Session
from cdl.core.trade import Trade
from cdl.ledger.words import Action, Objection, Status

UNMATCHED = (Status.UNCONFIRMED, Status.DK)
MATCHED = (Status.CONFIRMED, Status.PENDING)
OPEN = UNMATCHED + MATCHED

# Calendar days from the later of entry and settlement date.
PURGED_AFTER = dict.fromkeys(UNMATCHED, 10) | dict.fromkeys(MATCHED, 365)


class Role(StrEnum):
    SUBMITTER = "submitter"
    CONTRA = "contra"
    EITHER = "either side"


class Move(NamedTuple):
    by: Role
    sources: tuple[Status, ...]
    target: Status | None  # None: the status stays
    barred_while_due: bool = False
    fee: bool = False


MOVES = {
    Action.CONFIRM: Move(Role.CONTRA, (Status.UNCONFIRMED,), Status.CONFIRMED),
    Action.DK: Move(Role.CONTRA, (Status.UNCONFIRMED,), Status.DK),
    Action.MODIFY: Move(Role.SUBMITTER, (Status.DK,), Status.UNCONFIRMED, fee=True),
    Action.CANCEL: Move(Role.SUBMITTER, OPEN, Status.CANCELLED, barred_while_due=True, fee=True),
    Action.HOLD: Move(Role.EITHER, OPEN, None, barred_while_due=True),
    Action.RELEASE: Move(Role.EITHER, OPEN, None),
}


def object_to_action(trade: Trade, by: Account, action: Action, today: date, session: Session) -> Objection | None:
    move = MOVES.get(action)
    if move is None:
        return Objection("*CDL", "a link delivery cannot be reclaimed")
    if move.by is (Role.CONTRA if by is trade.submitter else Role.SUBMITTER):
        return Objection("NARR", f"only the {move.by} may {action} a trade")
    if trade.status not in move.sources:
        return Objection("NARR", f"cannot {action} a trade whose status is {trade.status}")
    is_due = trade.status in MATCHED and trade.terms.settle <= today
    if move.barred_while_due and is_due and not session.after_cutoff:
        return Objection("LATE", f"once a confirmed trade is due, {action} is taken only from cutoff to night cycle")
    return None


def is_stale(trade: Trade, today: date) -> bool:
    age = today - max(trade.entered.date(), trade.terms.settle)
    return age.days >= PURGED_AFTER[trade.status]
