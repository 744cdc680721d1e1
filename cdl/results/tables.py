"""The result tables, as typed rows."""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from functools import cache
from typing import Any, NamedTuple

from msgspec import Struct

from calendars import Calendar
from cdl.core import events
from cdl.core.words import DTCZ, NORTHBOUND_ACCOUNT, Depository, Eligibility, Kind, ReasonCode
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
    for event in record.of_type(events.SharesMoved):
        held[event.source, event.isin] -= event.quantity
        held[event.target, event.isin] += event.quantity
    return [Position(account, isin, quantity) for (account, isin), quantity in sorted(held.items()) if quantity]


def settlement(record: Record) -> Iterator[Settlement]:
    for event in record.of_type(events.Recap):
        figures = {name: getattr(event, name) for name in Settlement.__struct_fields__[1:]}
        yield Settlement(event.time.date(), **figures)


def fees(record: Record) -> Iterator[Fee]:
    trades = record.trades
    for event in record.of_type(events.Charged):
        ref = trades[event.entry - 1].ref if event.entry else ""
        yield Fee(event.time.date(), event.account, event.item, event.usd, ref)


def refusals(record: Record) -> Iterator[Refusal]:
    for event in record.of_type(events.Refused):
        what = (event.by, event.action, event.ref, event.code, event.explanation)
        yield Refusal(event.time, *what, event.file, event.line or None)


def activity(record: Record) -> Iterator[Activity]:
    """DTC's activity log (ART), from the side of each participant."""
    trades = record.trades
    reported = _reporting_day(record)
    participants = {each.id for each in record.opening.participants}

    for event in record.of_type(events.SharesMoved, events.Adjusted, events.Failed):
        status = "made"
        if type(event) is events.Failed:
            if not (unmade := _dropped_move(event, trades[event.entry - 1])):
                continue
            event, status = unmade, "drop"
        elif type(event) is events.SharesMoved and not event.reason:
            continue
        trade = trades[event.entry - 1] if event.entry else None
        ref, trade_id = (trade.ref, trade.trade_id) if trade else ("", "")
        at, day = event.time, reported(event.time.date())
        if type(event) is events.Adjusted:
            yield Activity(at, event.account, ADJUSTMENT, "", "", "", None, event.usd, status, ref, trade_id, day)
        elif type(event) is events.SharesMoved:
            source, target, reason, isin, shares = event.source, event.target, event.reason, event.isin, event.quantity
            if source in participants:
                yield Activity(at, source, SHARES, reason, target, isin, -shares, None, status, ref, trade_id, day)
            if target in participants:
                yield Activity(at, target, SHARES, reason, source, isin, shares, None, status, ref, trade_id, day)


def drops(record: Record) -> Iterator[Drop]:
    """DTC's drop report (Guide §16)."""
    trades, reported = record.trades, _reporting_day(record)
    for event in record.of_type(events.Failed):
        if move := _dropped_move(event, trade := trades[event.entry - 1]):
            day = event.time.date()
            what = (move.source, move.reason, move.target, move.isin, move.quantity, trade.ref, trade.trade_id)
            yield Drop(reported(day), day, *what, event.reason, "yes" if trade.trade_id else "no")


def _reporting_day(record: Record) -> Callable[[dt.date], dt.date]:
    """DTC reports what moved on a US holiday on its next business day (Guide §21)."""
    calendar = Calendar(record.opening.calendar)
    return cache(lambda day: day if calendar.dtc_open(day) else calendar.next_dtc_day(day))


def _dropped_move(event: events.Failed, trade: Trade) -> events.SharesMoved | None:
    """The movement that a delivery which never left DTC would have made."""
    if event.departed or not trade.quantity or trade.kind not in DROP_REASONS:
        return None
    target = NORTHBOUND_ACCOUNT if trade.kind is Kind.NORTHBOUND else trade.receiver
    deal = (trade.isin, int(trade.quantity), trade.deliverer, target, DROP_REASONS[trade.kind])
    return events.SharesMoved(event.time, event.entry, *deal)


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
