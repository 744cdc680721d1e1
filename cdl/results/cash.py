"""The tables about money: each day's terms, statements, wires and defaults."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal

from cdl.base.money import CAD, USD, ZERO
from cdl.ledger import facts
from cdl.ledger.words import BANK, Depository, Phase, Purpose, Side
from cdl.results.record import Record, Row
from cdl.results.wording import percent


class Day(Row, frozen=True):
    date: dt.date
    usd_per_cad: str
    factor: str
    cutoff: dt.datetime


class StatementLine(Row, frozen=True):
    date: dt.date
    party: str
    account: str
    activity: str
    currency: str
    count: int
    debits: Decimal
    credits: Decimal
    net: Decimal


class Payment(Row, frozen=True):
    date: dt.date
    time: dt.datetime
    party: str
    purpose: Purpose
    payer: str
    payee: str
    currency: str
    amount: Decimal


class DefaultLine(Row, frozen=True):
    time: dt.datetime
    party: str
    side: Side
    item: str
    currency: str
    amount: Decimal
    bearer: str


def days(record: Record) -> Iterator[Day]:
    cutoffs = (fact.time for fact in record.of_type(facts.StepRan) if fact.step is Phase.CUTOFF)
    for rate, cutoff in zip(record.of_type(facts.RateSet), cutoffs, strict=False):
        yield Day(cutoff.date(), f"{rate.usd_per_cad:f}", percent(rate.factor), cutoff)


def statements(record: Record) -> Iterator[StatementLine]:
    """Each DTC account's day, by activity code."""
    entities = {each.id: each.entity for each in record.opening.participants if each.depository is Depository.DTC}
    postings: dict[tuple[dt.date, str, str, str], tuple[list[Decimal], list[Decimal]]] = defaultdict(lambda: ([], []))
    for fact in record.of_type(facts.CashMoved):
        for side, account in enumerate((fact.payer, fact.payee)):
            if account in entities:
                postings[fact.time.date(), account, fact.activity, fact.currency][side].append(fact.amount)
    for (day, account, activity, currency), (debits, credits) in sorted(postings.items()):
        debit, credit = sum(debits, ZERO), sum(credits, ZERO)
        count = len(debits) + len(credits)
        yield StatementLine(day, entities[account], account, activity, currency, count, debit, credit, credit - debit)


def payments(record: Record) -> Iterator[Payment]:
    for fact in record.of_type(facts.Wired):
        party = fact.party or (fact.payee if fact.payer in (BANK, Depository.DTC) else fact.payer)
        wire = (fact.purpose, fact.payer, fact.payee, fact.currency, fact.amount)
        yield Payment(fact.time.date(), fact.time, party, *wire)


def defaults(record: Record) -> Iterator[DefaultLine]:
    for fact in record.of_type(facts.DefaultBooked):
        yield DefaultLine(**{name: getattr(fact, name) for name in DefaultLine.__struct_fields__})


def failure_story(record: Record) -> Iterator[str]:
    """A sentence for each turn in a failure to pay."""
    allocated: dict[tuple[str, str], Decimal] = defaultdict(Decimal)
    for fact in record.of_type(facts.DefaultBooked, *TURNS):
        if type(fact) is facts.DefaultBooked and fact.side is Side.ALLOCATED:
            allocated[fact.party, fact.currency] += fact.amount
        elif type(fact) in TURNS:
            yield f"{fact.time:%Y-%m-%d %H:%M} {_turn(fact, allocated)}."


TURNS: tuple[type[facts.Fact], ...] = (facts.PaymentMissed, facts.MovedToUsd, facts.Defaulted, facts.DefaultEnded)


def _turn(fact: facts.Fact, allocated: dict[tuple[str, str], Decimal]) -> str:
    match fact:
        case facts.PaymentMissed():
            return f"{fact.party} missed the deadline for its debit of CAD {fact.debit_cad:,.2f}"
        case facts.MovedToUsd():
            return f"The debit of {fact.party} went to its US dollar settlement, as USD {fact.usd:,.2f}"
        case facts.Defaulted():
            return f"{fact.party} is in default, with its collateral seized until {fact.cure_by:%Y-%m-%d %H:%M}"
        case facts.DefaultEnded(cured=True):
            return f"{fact.party} cured its default"
    assert isinstance(fact, facts.DefaultEnded)
    losses = [f"{each} {loss:,.2f}" for each in (CAD, USD) if (loss := allocated.pop((fact.party, each), ZERO))]
    return f"{fact.party} was closed out, with " + (f"a loss of {' and '.join(losses)}" if losses else "no loss")
