"""Emptying DTCS after payment exchange (Guide §11, §16)."""

from collections.abc import Collection

from cdl.core.books import Books
from cdl.core.plans import from_dtcs
from cdl.ledger.accounts import Party
from cdl.ledger.facts import SharesMoved
from cdl.ledger.words import DTCS, DTCZ, SOUTHBOUND_ACCOUNT, Kind, ReasonCode


def return_fails_and_sweep(books: Books, defaulters: Collection[Party]) -> None:
    """Return northbound fails, back out recalls, then sweep.

    A defaulter's recalls stand, and the rest of its southbound shares stay in DTCS to be seized.
    """
    ledger, now = books.ledger, books.now
    for entry, trade in sorted(ledger.departed.items()):
        if trade.kind is Kind.NORTHBOUND and (quantity := int(trade.terms.quantity)):
            books.post(*from_dtcs(now, entry, trade.terms.isin, quantity, trade.deliverer, ReasonCode.NORTHBOUND))
    transits = [each for each in ledger.transits if ledger.accounts[each.account].party not in defaulters]
    for each in (each for each in transits if each.quantity < 0):
        shares = (now, each.entry, each.isin, -each.quantity)
        books.post(
            SharesMoved(*shares, each.account, SOUTHBOUND_ACCOUNT, ReasonCode.RECALL), SharesMoved(*shares, DTCZ, DTCS)
        )
    for each in (each for each in transits if each.quantity > 0):
        books.post(*from_dtcs(now, each.entry, each.isin, each.quantity, each.account, ReasonCode.SWEEP))
