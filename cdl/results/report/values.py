"""One measure for every trade, so that they can be ranked and added up."""

from collections.abc import Mapping
from decimal import Decimal

from cdl.base.money import FREE, ZERO
from cdl.core.rates import Rate, RateHistory
from cdl.results.record import Record, Trade


def values_cad(record: Record) -> list[Decimal]:
    """In order of entry: the amount, with US dollars at the first day's rate and free deliveries at opening prices."""
    opening = record.opening
    rate = RateHistory(opening).on(opening.start)
    prices = {security.isin: security.price_cad for security in opening.securities}
    return [value_cad(trade, rate, prices) for trade in record.trades]


def value_cad(trade: Trade, rate: Rate, prices: Mapping[str, Decimal]) -> Decimal:
    if trade.currency == FREE:
        return max(trade.quantity * prices.get(trade.isin, ZERO), ZERO)
    return max(rate.in_cad(trade.amount, trade.currency), ZERO)
