"""What each trade is waiting for, as that changes."""

from collections.abc import Callable
from datetime import datetime

from cdl.ledger import facts
from cdl.ledger.state import Ledger
from cdl.ledger.trades import TradeState
from cdl.ledger.words import MATCHED, PendReason, Status
from cdl.views.view import View, on
from cdl.views.wording import ON_HOLD, PEND_REASONS, WAITING_FOR

SETTLED = "settled"
CLOSED, CROSSING = "settlement is closed", "on its way between DTC and CDS"
BEFORE_AND_AFTER = {Status.MADE: SETTLED, **{each: WAITING_FOR[each] for each in (Status.UNCONFIRMED, Status.DK)}}
TURNS = (
    facts.Accepted,
    facts.Acted,
    facts.Modified,
    facts.Purged,
    facts.Departed,
    facts.Arrived,
    facts.Pended,
    facts.Failed,
    facts.Made,
)


def wait_of(trade: TradeState) -> str | None:
    """None once it has come to nothing."""
    if trade.status not in MATCHED:
        return BEFORE_AND_AFTER.get(trade.status)
    if trade.held_by:
        return ON_HOLD
    if trade.in_flight_since or trade.reason is PendReason.IN_FLIGHT:
        return CROSSING
    if trade.reason:
        return PEND_REASONS[trade.reason]
    return CROSSING if trade.has_departed else CLOSED


class Waits(View):
    def __init__(self, ledger: Ledger, tell: Callable[[int, datetime, str | None], None]) -> None:
        """`tell` is given a trade's entry, the time, and what it waits for from then on."""
        super().__init__(ledger)
        self._tell = tell

    @on(*TURNS)
    def _change(self, fact: facts.TradeFact) -> None:
        self._tell(fact.entry, fact.time, wait_of(self.ledger.trades[fact.entry - 1]))
