"""The checks of each gate, in order. The first that fails stops the trade; none of them changes anything."""

from decimal import Decimal
from typing import NamedTuple

from cdl.base.money import NO_LIMIT, ZERO
from cdl.core.accounts import Account, Holding, Limit, Monitor, Need, Party
from cdl.core.books import Books
from cdl.core.trade import Trade
from cdl.ledger.words import PendReason


class Stop(NamedTuple):
    reason: PendReason
    need: Need
    had: Need
    waits: tuple[tuple[Limit, Need], ...]  # the check cannot pass until one of these has that much room


class RecallCover(NamedTuple):
    """A second way past the deliverer's collateral check.

    Recalled shares bring their own collateral value, so a delivery that is larger than the free position costs the
    monitor only that position. Its need therefore falls when the position does, though the monitor has not risen.
    """

    holding: Holding
    monitor: Monitor
    share_value: Decimal

    def room(self) -> Decimal:
        if not self.holding.in_transit:
            return -NO_LIMIT
        return self.monitor.room() - self.holding.free() * self.share_value


def northbound_at_dtc(books: Books, trade: Trade) -> Stop | None:
    return _chill(trade) or _deliverer(trade, credit=ZERO)


def northbound_at_cds(books: Books, trade: Trade) -> Stop | None:
    debit = books.rate.in_cad(trade.amount, trade.currency)
    return _cap(trade, trade.receiver.party, PendReason.RECEIVER_CAP) or _receiver_collateral(
        trade, debit - _share_value(trade, trade.receiver)
    )


def southbound_at_dtc(books: Books, trade: Trade) -> Stop | None:
    return (
        _chill(trade)
        or _cap(trade, trade.receiver.party, PendReason.RECEIVER_CAP)
        or _cap(trade, books.omnibus, PendReason.OMNIBUS_CAP)
        or _receiver_collateral(trade, books.rate.debit_usd(trade.amount, trade.currency))
    )


def southbound_at_cds(books: Books, trade: Trade) -> Stop | None:
    return _deliverer(trade, credit=books.rate.in_cad(trade.amount, trade.currency))


def within_dtc(books: Books, trade: Trade) -> Stop | None:
    """An intra trade or an ordinary delivery, on the net effect of shares and money."""
    credit = books.rate.credit_usd(trade.amount, trade.currency)
    receivers_need = books.rate.debit_usd(trade.amount, trade.currency) - _share_value(trade, trade.receiver)
    if trade.deliverer.party is trade.receiver.party:
        return _chill(trade) or _deliverer(trade, credit - receivers_need)
    return (
        _chill(trade)
        or _deliverer(trade, credit)
        or _cap(trade, trade.receiver.party, PendReason.RECEIVER_CAP)
        or _receiver_collateral(trade, receivers_need)
    )


def _chill(trade: Trade) -> Stop | None:
    """No limit can help: the trade is attempted again when the chills change."""
    if trade.listing.chills and trade.listing.is_chilled_for(trade.kind):
        return Stop(PendReason.SECURITY_CHILLED, 0, 0, ())
    return None


def _share_value(trade: Trade, account: Account) -> Decimal:
    return trade.quantity * account.share_value(trade.listing)


def _fit(reason: PendReason, limit: Limit, need: Need) -> Stop | None:
    room = limit.room()
    return Stop(reason, need, room, ((limit, need),)) if need > room else None


def _cap(trade: Trade, party: Party, reason: PendReason) -> Stop | None:
    return _fit(reason, party.purses[trade.currency], trade.amount) if trade.amount else None


def _receiver_collateral(trade: Trade, need: Decimal) -> Stop | None:
    monitor = trade.receiver.party.monitor
    if monitor is None or need <= monitor.room():
        return None
    return Stop(PendReason.RECEIVER_COLLATERAL, need, monitor.value, ((monitor, need),))


def _deliverer(trade: Trade, credit: Decimal) -> Stop | None:
    """Position, then collateral. `credit` is what the same step adds to the deliverer's monitor."""
    holding = trade.deliverer.holdings[trade.listing]
    if stop := _fit(PendReason.DELIVERER_POSITION, holding, trade.quantity):
        return stop
    monitor = trade.deliverer.party.monitor
    if monitor is None:
        return None
    share_value = trade.deliverer.share_value(trade.listing)
    need = min(trade.quantity, holding.free()) * share_value - credit
    if need <= monitor.room():
        return None
    unaided = (monitor, trade.quantity * share_value - credit)
    with_recall = (RecallCover(holding, monitor, share_value), -credit)
    return Stop(PendReason.DELIVERER_COLLATERAL, need, monitor.value, (unaided, with_recall))
