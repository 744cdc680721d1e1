"""The tables of asset servicing."""

import datetime as dt
from collections.abc import Iterator
from decimal import Decimal
from typing import TypeVar

from cdl.ledger.servicing import facts
from cdl.ledger.servicing.terms import TREATMENTS, CorporateAction
from cdl.results.record import Record, Row
from cdl.results.wording import percent

Reported = TypeVar("Reported", bound=facts.ActionFact)


class ExpectedPayment(Row, frozen=True):
    close_of: dt.date
    account: str
    action: str
    isin: str
    record_date: dt.date
    payable: dt.date
    election_deadline: dt.date
    rate: str
    tax_rate: str
    quantity: int
    net_cad: Decimal


class Allocation(Row, frozen=True):
    time: dt.datetime
    account: str
    action: str
    kind: str
    isin: str
    why: str
    activity: str
    quantity: int
    currency: str
    principal: Decimal
    premium: Decimal
    accrued: Decimal
    tax_rate: str
    tax: Decimal
    net: Decimal
    refund_usd: Decimal


class Call(Row, frozen=True):
    time: dt.datetime
    account: str
    action: str
    isin: str
    type: str
    position: int
    adjusted: int
    called: int
    uncalled: int


class IvorsLine(Row, frozen=True):
    transaction_id: str
    ref: str
    account: str
    isin: str
    quantity: int
    type: str
    decision: str
    status: str
    trade_date: dt.date
    settle: dt.date
    amount_usd: Decimal


def _with_terms(record: Record, kind: type[Reported]) -> Iterator[tuple[Reported, CorporateAction]]:
    announced = {fact.terms.id: fact.terms for fact in record.of_type(facts.Announced)}
    return ((fact, announced[fact.action]) for fact in record.of_type(kind))


def expected_payments(record: Record) -> Iterator[ExpectedPayment]:
    """The Expected Canadian Payments report of each evening (Guide §12.3)."""
    for fact, terms in _with_terms(record, facts.PaymentExpected):
        yield ExpectedPayment(
            close_of=fact.time.date(),
            account=fact.payout.account,
            action=terms.id,
            isin=terms.isin,
            record_date=terms.as_of,
            payable=terms.payable,
            election_deadline=terms.election_deadline,
            rate=f"{terms.rate:f}",
            tax_rate=percent(fact.payout.tax_rate),
            quantity=fact.payout.quantity,
            net_cad=fact.payout.net,
        )


def allocations(record: Record) -> Iterator[Allocation]:
    """Its rows in CAD are the Canadian Allocation report."""
    for fact, terms in _with_terms(record, facts.Allocated):
        paid = fact.payout
        same = ("account", "quantity", "currency", "principal", "premium", "accrued", "tax", "net")
        yield Allocation(
            time=fact.time,
            action=terms.id,
            kind=terms.kind,
            isin=terms.isin,
            why=fact.why,
            activity=TREATMENTS[terms.kind].activity,
            tax_rate=percent(paid.tax_rate),
            refund_usd=fact.refund_usd,
            **{name: getattr(paid, name) for name in same},
        )


def lotteries(record: Record) -> Iterator[Call]:
    for fact, terms in _with_terms(record, facts.LotteryRun):
        for result in fact.results:
            figures = (result.held.uncalled, result.adjusted, result.called, result.uncalled)
            yield Call(fact.time, result.held.account, terms.id, terms.isin, fact.type.name.lower(), *figures)


def ivors(record: Record) -> Iterator[IvorsLine]:
    latest = {fact.transaction.transaction_id: fact.transaction for fact in record.of_type(facts.IvorsChanged)}
    for transaction in latest.values():
        yield IvorsLine(**{name: getattr(transaction, name) for name in IvorsLine.__struct_fields__})
