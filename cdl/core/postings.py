"""What each gate posts once its checks have passed, and how the day's postings are unwound."""

from collections.abc import Collection
from typing import NamedTuple

from cdl.core.accounts import Party
from cdl.core.books import Books
from cdl.core.trade import Trade
from cdl.ledger.words import Activity, Kind, ReasonCode


class Recall(NamedTuple):
    trade: Trade  # the delivery that needed it
    quantity: int


class Postings:
    def __init__(self, books: Books) -> None:
        self._books = books
        self._left_dtc: dict[int, Trade] = {}  # northbound, and not made
        self._recalls: list[Recall] = []
        self._to_sweep: list[Trade] = []

    def northbound_at_dtc(self, trade: Trade) -> None:
        books = self._books
        self._recall_shortfall(trade)
        books.move(trade.entry, trade.listing, trade.quantity, trade.deliverer, books.northbound, ReasonCode.NORTHBOUND)
        books.move(trade.entry, trade.listing, trade.quantity, books.dtcz, books.dtcs)
        books.take_stock(trade.deliverer.party)
        self._left_dtc[trade.entry] = trade

    def northbound_at_cds(self, trade: Trade) -> None:
        books = self._books
        del self._left_dtc[trade.entry]
        books.move(trade.entry, trade.listing, trade.quantity, books.dtcs, trade.receiver)
        if trade.amount:
            self._pay(trade)
            self._credit_monitor(trade)
            books.take_stock(trade.deliverer.party)

    def southbound_at_dtc(self, trade: Trade) -> None:
        if trade.amount:
            self._books.reserve(trade.receiver.party, trade.amount, trade.currency)
            self._debit_monitor(trade)
            self._books.take_stock(trade.receiver.party)

    def southbound_at_cds(self, trade: Trade) -> None:
        books = self._books
        books.move(trade.entry, trade.listing, trade.quantity, trade.deliverer, books.dtcs)
        holding = trade.receiver.holdings[trade.listing]
        holding.in_transit += trade.quantity
        books.changed.append(holding)
        self._to_sweep.append(trade)
        if trade.amount:
            books.reserve(trade.receiver.party, -trade.amount, trade.currency)
            self._pay(trade)
            books.take_stock(trade.receiver.party)

    def within_dtc(self, trade: Trade) -> None:
        books = self._books
        reason = ReasonCode.INTRA if trade.kind is Kind.INTRA else ReasonCode.ORDINARY
        self._recall_shortfall(trade)
        books.move(trade.entry, trade.listing, trade.quantity, trade.deliverer, trade.receiver, reason)
        if trade.amount:
            self._pay(trade)
            self._credit_monitor(trade)
            self._debit_monitor(trade)
        books.take_stock(trade.deliverer.party)
        books.take_stock(trade.receiver.party)

    def undo_reservation(self, trade: Trade) -> None:
        books = self._books
        if trade.amount:
            books.reserve(trade.receiver.party, -trade.amount, trade.currency)
            books.adjust(trade.entry, trade.receiver, books.rate.debit_usd(trade.amount, trade.currency))
            books.take_stock(trade.receiver.party)

    def send_home(self, defaulters: Collection[Party]) -> None:
        """After payment exchange: return northbound fails, back out recalls, then sweep (Guide §11, §16).

        A defaulter's recalls stand, and the rest of its southbound shares stay in DTCS to be seized.
        """
        books = self._books
        for _, trade in sorted(self._left_dtc.items()):
            books.bring_home(trade.entry, trade.listing, trade.quantity, trade.deliverer, ReasonCode.NORTHBOUND)
        for trade, quantity in self._recalls:
            if trade.deliverer.party not in defaulters:
                books.move(trade.entry, trade.listing, quantity, trade.deliverer, books.southbound, ReasonCode.RECALL)
                books.move(trade.entry, trade.listing, quantity, books.dtcz, books.dtcs)
        for trade in self._to_sweep:
            if trade.receiver.party not in defaulters:
                trade.receiver.holdings[trade.listing].in_transit = 0
                books.bring_home(trade.entry, trade.listing, trade.quantity, trade.receiver, ReasonCode.SWEEP)
        self._left_dtc, self._recalls, self._to_sweep = {}, [], []

    def _recall_shortfall(self, trade: Trade) -> None:
        holding = trade.deliverer.holdings[trade.listing]
        shortfall = trade.quantity - holding.free()
        if shortfall > 0:
            holding.in_transit -= shortfall
            self._books.bring_home(trade.entry, trade.listing, shortfall, trade.deliverer, ReasonCode.RECALL)
            self._books.charge(trade.entry, trade.deliverer, "recall")
            self._recalls.append(Recall(trade, shortfall))

    def _pay(self, trade: Trade) -> None:
        activity = Activity.DELIVERY if trade.quantity else Activity.PAYMENT_ORDER
        self._books.pay(trade.entry, trade.amount, trade.currency, trade.receiver, trade.deliverer, activity)

    def _credit_monitor(self, trade: Trade) -> None:
        self._books.adjust(trade.entry, trade.deliverer, self._books.rate.credit_usd(trade.amount, trade.currency))

    def _debit_monitor(self, trade: Trade) -> None:
        self._books.adjust(trade.entry, trade.receiver, -self._books.rate.debit_usd(trade.amount, trade.currency))
