"""Other systems' words for how a trade stands, and why."""

import re
from contextlib import suppress

from cdl.base.faults import BadValue, quote
from cdl.base.tables.names import column_name
from cdl.ledger.words import PendReason, Status

UNSETTLED = (Status.PENDING, Status.CONFIRMED, Status.DROPPED, Status.UNCONFIRMED, Status.DK)
NOT = "(not|non|pas|never)( yet| encore| been)*"
CANCELLED = "(cancell?ed|cancel|cancellation|cand|annulee?|annulation|purged)"
UNDECIDED = "(not|non|reject(ed)?|denied|pending|request(ed)?|refusee?|demandee?)"
PARTIAL = "partial(ly)?|partly|part|pars|partiel(le|lement)?"
MADE = "made|settled|sett|stld|completed?|done|delivered|received|reglee?|denouee?|livree?|yes|y|true|oui"
# A wrong `made` would hide a fail, so any other word beside it makes the status unknown.
BESIDE_MADE = """fully|full|in|on|time|late|early|at|and|matched|actual|actually|final|trade|settlement|successfully
    |totally|dvp|rvp|dtc|cds|free|et|en|totalite|entierement|le|[0-9]+""".replace("\n    ", "")
# The first row that is found in a phrase decides, so `not yet settled` is not `settled`.
PHRASES: dict[str, tuple[Status, ...]] = {
    f"unmatched|unaffirmed|nmat|dk|dked|mismatch(ed)?|{NOT} (matched|affirmed|appariee?)": (
        Status.DK,
        Status.UNCONFIRMED,
    ),
    f"{CANCELLED} {UNDECIDED}|{UNDECIDED} {CANCELLED}|reversed|reversal|reclaimed": UNSETTLED,
    CANCELLED: (Status.CANCELLED, Status.PURGED),
    "reject(ed)?|rejt|rejetee?|refusee?": (Status.REJECTED,),
    PARTIAL: (Status.MADE,),
    "pending|pend|penf|fail(ed|ing|s)?|dropped|recycl(ed|ing)|attente|suspens|echec|echouee?": UNSETTLED[:3],
    f"{NOT}|unsettled|undelivered|open|outstanding|overdue|awaiting|to be|to settle|will|due|expected|future|hold|held"
    "|in progress|in transit|ouvert|en cours|a regler|^(no|n|false)$": UNSETTLED,
    f"^(({BESIDE_MADE}) )*({MADE})( ({MADE}|{BESIDE_MADE}))*$": (Status.MADE,),
    f"^(?!.*\\b({MADE})\\b).*\\b(matched|mach|confirmed|affirmed|appariee?)": (Status.CONFIRMED,),
    "unconfirmed|accepted|pack|instructed|sent|new|instruction received": (Status.UNCONFIRMED,),
}
REASON_WORDS = {
    "collateral garantie": (PendReason.DELIVERER_COLLATERAL, PendReason.RECEIVER_COLLATERAL),
    "position shares stock securities short titres": (PendReason.DELIVERER_POSITION,),
    "cap cash funds money fonds especes plafond": (PendReason.RECEIVER_CAP, PendReason.OMNIBUS_CAP),
}
LONGEST = 200


def statuses_in(cell: str) -> tuple[tuple[Status, ...], bool]:
    """And whether it has settled only in part."""
    if not cell:
        return (), False
    phrase = column_name(cell[:LONGEST]).replace("_", " ")
    for pattern, statuses in PHRASES.items():
        if re.search(rf"\b({pattern})\b", phrase):
            with suppress(ValueError):  # One of our own words is shown as it is.
                statuses = tuple(dict.fromkeys((Status(phrase), *statuses)))
            return statuses, pattern == PARTIAL
    raise BadValue(f"the status {quote(cell)} is not known", "use settled, pending, unmatched, cancelled or rejected")


def reasons_in(cell: str) -> tuple[str, ...]:
    """As it is written, and then each code or check that it may stand for."""
    words = column_name(cell).split("_")
    meant = next((reasons for known, reasons in REASON_WORDS.items() if set(known.split()).intersection(words)), ())
    if column_name(cell) in set(PendReason):
        return (column_name(cell),)
    codes = [word.upper() for word in words if len(word) == 4]
    return tuple(dict.fromkeys((cell, *codes, *meant))) if cell else ()
