"""Reasons in plain words."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

from cdl.base.money import CAD, CENT, EXACT, USD
from cdl.ledger.words import Kind, PendReason

PEND_REASONS = {
    PendReason.DELIVERER_POSITION: "the deliverer lacks the shares",
    PendReason.DELIVERER_COLLATERAL: "the deliverer lacks collateral",
    PendReason.RECEIVER_CAP: "the receiver is at its debit cap",
    PendReason.OMNIBUS_CAP: "DTC is at its omnibus cap at CDS",
    PendReason.RECEIVER_COLLATERAL: "the receiver lacks collateral",
    PendReason.SECURITY_CHILLED: "the security is chilled",
    PendReason.IN_FLIGHT: "still on its way to CDS at the cutoff",
}
CHECKED_AT_CDS = {
    (Kind.NORTHBOUND, PendReason.RECEIVER_COLLATERAL),
    (Kind.SOUTHBOUND, PendReason.DELIVERER_COLLATERAL),
}


def percent(fraction: Decimal) -> str:
    return f"{fraction.scaleb(2, EXACT).normalize(EXACT):f}%"


def shortfall(reason: PendReason, need: Decimal, had: Decimal, kind: Kind | None, currency: str) -> str:
    """What a failed check needed and what it had, rounded apart so that the two never look equal."""
    if reason is PendReason.DELIVERER_POSITION:
        return f"needed {need:,} shares, had {had:,}"
    if reason in (PendReason.RECEIVER_CAP, PendReason.OMNIBUS_CAP):
        what = "cap" if reason is PendReason.RECEIVER_CAP else "omnibus cap"
    elif reason in (PendReason.DELIVERER_COLLATERAL, PendReason.RECEIVER_COLLATERAL):
        what, currency = "collateral", CAD if (kind, reason) in CHECKED_AT_CDS else USD
    else:
        return PEND_REASONS[reason]
    need, had = need.quantize(CENT, ROUND_CEILING, EXACT), had.quantize(CENT, ROUND_FLOOR, EXACT)
    return f"needed {currency} {need:,} of {what}, had {had:,}"
