"""The tables of money: each day's rate, recaps and statements, and the wires, fees and defaults."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from cdl.base.money import CAD, USD, ZERO
from cdl.ledger import facts
from cdl.ledger.words import BANK, DTCS, Depository, Phase
from cdl.testing.auditor.books import AuditBooks, floor
from cdl.testing.auditor.check import on
from cdl.testing.auditor.tables.cells import number, percent
from cdl.testing.auditor.tables.expected import Cells, ExpectedTable


class AuditedDays(ExpectedTable):
    table = "days"
    header = "date usd_per_cad factor cutoff"

    @on(Phase.CUTOFF)
    def closes(self, fact: facts.PhaseBegan) -> None:
        """A day has its row once its cutoff can no longer be extended."""
        books = self.books
        self.add(date=fact.time.date(), usd_per_cad=number(books.rate), factor=percent(books.factor), cutoff=fact.time)


class AuditedSettlement(ExpectedTable):
    table = "settlement"
    header = """date party net_cad peak_debit_cad monitor_usd cap_cad lowest_monitor_usd net_usd peak_debit_usd
        fund_usd"""

    @on(facts.Recap)
    def recaps(self, fact: facts.Recap) -> None:
        """The fact says only whose turn it is. The figures are those of the books."""
        books = self.books
        party = books.omnibus if fact.party == DTCS else books.parties[fact.party]
        self.add(
            date=fact.time.date(),
            party=party.id,
            net_cad=party.balance[CAD],
            peak_debit_cad=party.peak[CAD],
            monitor_usd=floor(party.monitor) if party.at_dtc else None,
            cap_cad=party.caps[CAD],
            lowest_monitor_usd=floor(party.lowest) if party.at_dtc else None,
            net_usd=party.balance[USD],
            peak_debit_usd=party.peak[USD],
            fund_usd=books.deposits.get(party.id),
        )


@dataclass
class Turnover:
    count: int = 0
    debits: Decimal = ZERO
    credits: Decimal = ZERO
    net: Decimal = ZERO

    def post(self, amount: Decimal) -> None:
        self.count += 1
        self.debits += max(-amount, ZERO)
        self.credits += max(amount, ZERO)
        self.net += amount


class AuditedStatements(ExpectedTable):
    table = "statements"
    header = "date party account activity currency count debits credits net"

    def __init__(self, books: AuditBooks) -> None:
        super().__init__(books)
        # The books have one balance for an entity. These are its parts, by day, account, activity and currency.
        self._lines: dict[tuple[date, str, str, str], Turnover] = defaultdict(Turnover)

    @on(facts.CashMoved)
    def posts(self, fact: facts.CashMoved) -> None:
        for account, amount in ((fact.payer, -fact.amount), (fact.payee, fact.amount)):
            if account in self.books.at_dtc:
                self._lines[fact.time.date(), account, fact.activity, fact.currency].post(amount)

    def rows(self) -> Iterator[Cells]:
        for (day, account, activity, currency), turnover in sorted(self._lines.items()):
            party = self.books.party_of[account].id
            yield self.row(
                date=day, party=party, account=account, activity=activity, currency=currency, **vars(turnover)
            )


class AuditedPayments(ExpectedTable):
    table = "payments"
    header = "date time party purpose payer payee currency amount"

    @on(facts.Wired)
    def wires(self, fact: facts.Wired) -> None:
        self.add(
            date=fact.time.date(),
            time=fact.time,
            party=fact.party or self._whose(fact),
            purpose=fact.purpose,
            payer=fact.payer,
            payee=fact.payee,
            currency=fact.currency,
            amount=fact.amount,
        )

    def _whose(self, fact: facts.Wired) -> str:
        """The end of the wire that is an entity or CDS. A wire from DTC itself to its bank has none."""
        ends = (fact.payer, fact.payee)
        return next((end for end in ends if end in self.books.parties or end == Depository.CDS), BANK)


class AuditedFees(ExpectedTable):
    table = "fees"
    header = "date account item usd ref"

    @on(facts.Charged)
    def charges(self, fact: facts.Charged) -> None:
        ref = self.books.deals[fact.entry].ref if fact.entry else ""
        self.add(date=fact.time.date(), account=fact.account, item=fact.item, usd=fact.usd, ref=ref)


class AuditedDefaults(ExpectedTable):
    table = "defaults"
    header = "time party side item currency amount bearer"

    @on(facts.DefaultBooked)
    def is_booked(self, fact: facts.DefaultBooked) -> None:
        self.add(
            time=fact.time,
            party=fact.party,
            side=fact.side,
            item=fact.item,
            currency=fact.currency,
            amount=fact.amount,
            bearer=fact.bearer,
        )
