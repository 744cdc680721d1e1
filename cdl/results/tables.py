"""The result tables, as typed rows."""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from functools import cache
from typing import Any, NamedTuple

from msgspec import Struct

from calendars import Calendar
from cdl.ledger import facts
from cdl.ledger.words import DTCZ, NORTHBOUND_ACCOUNT, Depository, Eligibility, Kind, ReasonCode
from cdl.results import cash, servicing
from cdl.results.record import Record, Row, Trade

SHARES, ADJUSTMENT = "026", "123"
DROP_REASONS = {
    Kind.NORTHBOUND: ReasonCode.NORTHBOUND,
    Kind.INTRA: ReasonCode.INTRA,
    Kind.ORDINARY: ReasonCode.ORDINARY,
}


class Position(Row, frozen=True):
    account: str
    isin: str
    quantity: int


class Settlement(Row, frozen=True):
    date: dt.date
    party: str
    net_cad: Decimal
    peak_debit_cad: Decimal
    monitor_usd: Decimal | None
    cap_cad: Decimal | None
    lowest_monitor_usd: Decimal | None
    net_usd: Decimal
    peak_debit_usd: Decimal
    fund_usd: Decimal | None


class Activity(Row, frozen=True):
    time: dt.datetime
    account: str
    activity: str
    reason: str
    contra: str
    isin: str
    quantity: int | None
    usd: Decimal | None
    status: str
    ref: str
    trade_id: str
    reported: dt.date


class Fee(Row, frozen=True):
    date: dt.date
    account: str
    item: str
    usd: Decimal
    ref: str


class Drop(Row, frozen=True):
    reported: dt.date
    date: dt.date
    account: str
    reason: str
    contra: str
    isin: str
    quantity: int
    ref: str
    trade_id: str
    check: str
    resubmitted: str  # yes if the link tries again by itself, so that the participant must not


class Refusal(Row, frozen=True):
    time: dt.datetime
    by: str
    action: str
    ref: str
    code: str
    why: str
    file: str
    line: int | None


def positions(record: Record) -> list[Position]:
    held: dict[tuple[str, str], int] = defaultdict(int)
    dtc_only = {each.isin for each in record.opening.securities if each.eligibility is Eligibility.DTC_ONLY}
    for participant in record.opening.participants:
        for isin, quantity in participant.positions.items():
            held[participant.id, isin] += quantity
            if participant.depository is Depository.DTC and isin not in dtc_only:
                held[DTCZ, isin] += quantity
    for fact in record.of_type(facts.SharesMoved):
        held[fact.source, fact.isin] -= fact.quantity
        held[fact.target, fact.isin] += fact.quantity
    return [Position(account, isin, quantity) for (account, isin), quantity in sorted(held.items()) if quantity]


def settlement(record: Record) -> Iterator[Settlement]:
    for fact in record.of_type(facts.Recap):
        figures = {name: getattr(fact, name) for name in Settlement.__struct_fields__[1:]}
        yield Settlement(fact.time.date(), **figures)


def fees(record: Record) -> Iterator[Fee]:
    trades = record.trades
    for fact in record.of_type(facts.Charged):
        ref = trades[fact.entry - 1].ref if fact.entry else ""
        yield Fee(fact.time.date(), fact.account, fact.item, fact.usd, ref)


def refusals(record: Record) -> Iterator[Refusal]:
    for fact in record.of_type(facts.Refused):
        what = (fact.by, fact.action, fact.ref, fact.code, fact.explanation)
        yield Refusal(fact.time, *what, fact.file, fact.line or None)


def activity(record: Record) -> Iterator[Activity]:
    """DTC's activity log (ART), from the side of each participant."""
    trades = record.trades
    reported = _reporting_day(record)
    participants = {each.id for each in record.opening.participants}

    for fact in record.of_type(facts.SharesMoved, facts.Adjusted, facts.Failed):
        status = "made"
        if type(fact) is facts.Failed:
            if not (unmade := _dropped_move(fact, trades[fact.entry - 1])):
                continue
            fact, status = unmade, "drop"
        elif type(fact) is facts.SharesMoved and not fact.reason:
            continue
        trade = trades[fact.entry - 1] if fact.entry else None
        ref, trade_id = (trade.ref, trade.trade_id) if trade else ("", "")
        at, day = fact.time, reported(fact.time.date())
        if type(fact) is facts.Adjusted:
            yield Activity(at, fact.account, ADJUSTMENT, "", "", "", None, fact.usd, status, ref, trade_id, day)
        elif type(fact) is facts.SharesMoved:
            source, target, reason, isin, shares = fact.source, fact.target, fact.reason, fact.isin, fact.quantity
            if source in participants:
                yield Activity(at, source, SHARES, reason, target, isin, -shares, None, status, ref, trade_id, day)
            if target in participants:
                yield Activity(at, target, SHARES, reason, source, isin, shares, None, status, ref, trade_id, day)


def drops(record: Record) -> Iterator[Drop]:
    """DTC's drop report (Guide §16)."""
    trades, reported = record.trades, _reporting_day(record)
    for fact in record.of_type(facts.Failed):
        if move := _dropped_move(fact, trade := trades[fact.entry - 1]):
            day = fact.time.date()
            what = (move.source, move.reason, move.target, move.isin, move.quantity, trade.ref, trade.trade_id)
            yield Drop(reported(day), day, *what, fact.reason, "yes" if trade.trade_id else "no")


def _reporting_day(record: Record) -> Callable[[dt.date], dt.date]:
    """DTC reports what moved on a US holiday on its next business day (Guide §21)."""
    calendar = Calendar(record.opening.calendar)
    return cache(lambda day: day if calendar.dtc_open(day) else calendar.next_dtc_day(day))


def _dropped_move(fact: facts.Failed, trade: Trade) -> facts.SharesMoved | None:
    """The movement that a delivery which never left DTC would have made."""
    if fact.departed or not trade.quantity or trade.kind not in DROP_REASONS:
        return None
    target = NORTHBOUND_ACCOUNT if trade.kind is Kind.NORTHBOUND else trade.receiver
    deal = (trade.isin, int(trade.quantity), trade.deliverer, target, DROP_REASONS[trade.kind])
    return facts.SharesMoved(fact.time, fact.entry, *deal)


class Table(NamedTuple):
    row: type[Struct]
    rows: Callable[[Record], Iterable[Any]]


TABLES = {
    "trades": Table(Trade, lambda record: record.trades),
    "positions": Table(Position, positions),
    "settlement": Table(Settlement, settlement),
    "activity": Table(Activity, activity),
    "fees": Table(Fee, fees),
    "refusals": Table(Refusal, refusals),
    "drops": Table(Drop, drops),
    "days": Table(cash.Day, cash.days),
    "statements": Table(cash.StatementLine, cash.statements),
    "payments": Table(cash.Payment, cash.payments),
    "defaults": Table(cash.DefaultLine, cash.defaults),
    "expected_payments": Table(servicing.ExpectedPayment, servicing.expected_payments),
    "allocations": Table(servicing.Allocation, servicing.allocations),
    "lotteries": Table(servicing.Call, servicing.lotteries),
    "ivors": Table(servicing.IvorsLine, servicing.ivors),
}
