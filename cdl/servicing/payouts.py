"""Allocating what an agent has funded, and taking it back."""

from collections import Counter
from collections.abc import Iterator
from copy import deepcopy
from datetime import date
from decimal import ROUND_HALF_UP, Decimal

from msgspec.structs import replace

from cdl.base.money import CAD, CENT, USD, ZERO, round_down, round_up, share_out
from cdl.core.accounts import Account
from cdl.core.books import Books
from cdl.core.session import Session
from cdl.ledger.opening import Opening
from cdl.ledger.servicing.facts import Allocated, PaymentExpected, Payout, Pocket
from cdl.ledger.servicing.terms import TREATMENTS, CorporateAction, Method
from cdl.ledger.words import AGENT, BANK, Activity, Purpose
from cdl.servicing.case import Case, Election
from cdl.servicing.custody import Custody
from cdl.servicing.schedule import payment_day

DAYS_A_YEAR = 360
ONE = Decimal(1)
AMOUNTS = ("principal", "premium", "accrued", "tax", "net")


def payout(terms: CorporateAction, account: str, quantity: int, election: Election, conversion: Decimal) -> Payout:
    """Each part is rounded against the holder, and the tax to the nearest cent."""

    def worth(rate: Decimal) -> Decimal:
        exact = quantity * rate * conversion / terms.per
        return -round_up(exact) if terms.method is Method.EXERCISE else round_down(exact)

    parts = worth(terms.rate), worth(terms.premium), worth(terms.accrued)
    tax = (sum(parts) * election.tax_rate).quantize(CENT, ROUND_HALF_UP)
    return Payout(account, quantity, election.currency, *parts, election.tax_rate, tax, sum(parts) - tax, conversion)


class Payouts:
    def __init__(self, opening: Opening, books: Books, session: Session, custody: Custody) -> None:
        self._books = books
        self._session = session
        self._custody = custody
        self._refund_rate = opening.servicing.refund_rate
        self._refunds: dict[str, Decimal] = {}  # for the next monthly bill
        self._month = opening.start.replace(day=1)

    def entitled(self, case: Case) -> dict[str, int]:
        """What each account has yet to be paid for."""
        terms = case.terms
        if terms.method is Method.REDEEM or (terms.contra_isin and case.lotteries):
            # A pledged position waits for its release. A segregated one is paid for out of the free one.
            holders = self._custody.holders(self._books.listings[terms.contra_isin or terms.isin])
            due = Counter({held.account: held.free + held.segregated for held in holders})
        elif terms.method is Method.DISTRIBUTE:
            due = Counter({name: held.uncalled + held.awaiting for name, held in (case.holders or {}).items()})
            due -= case.paid_for
        else:
            due = case.picked - case.paid_for
        return dict(+due)

    def allocate(self, case: Case) -> None:
        entitled = self.entitled(case)
        claims = {}
        if entitled and not case.first_paid_on:
            case.first_paid_on = self._books.now.date()
            weights = {name: Decimal(quantity) for name, quantity in entitled.items()}
            claims = share_out(case.terms.late_claim_usd, weights)
        for name, quantity in entitled.items():
            self.pay(case, self._books.accounts[name], quantity, claims.get(name))

    def pay(self, case: Case, account: Account, quantity: int, late_claim: Decimal | None = None) -> None:
        """`late_claim` is given in an action's first allocation, which is the one that can earn a refund."""
        self._exchange_shares(case, account, quantity)
        case.paid_for[account.id] += quantity
        for each in self._split(case, account.id, quantity, case.elections[account.id]):
            refund = ZERO if late_claim is None else self._refund(case, each, late_claim)
            late_claim = late_claim and ZERO
            case.payouts.append(each)
            self._post(case, Allocated(self._books.now, case.terms.id, each, refund_usd=refund))
            if refund:
                self._refunds[account.id] = self._refunds.get(account.id, ZERO) + refund

    def expect(self, case: Case) -> None:
        """The Expected Canadian Payments report."""
        for name, quantity in self.entitled(case).items():
            for each in self._split(case, name, quantity, deepcopy(case.elections[name])):
                if each.currency == CAD:
                    self._books.events.append(PaymentExpected(self._books.now, case.terms.id, each))

    def _split(self, case: Case, account: str, quantity: int, elections: list[Election]) -> Iterator[Payout]:
        """Uses up the elections in order. What is not elected is paid in USD, at the default rate of tax."""
        for election in (*elections, Election(None, USD, case.terms.withholding)):
            part = quantity if election.quantity is None else min(quantity, election.quantity)
            if election.quantity is not None:
                election.quantity -= part
            quantity -= part
            if part:
                converted = election.currency != case.terms.currency
                yield payout(case.terms, account, part, election, self._books.rate.usd_per_cad if converted else ONE)

    def _exchange_shares(self, case: Case, account: Account, quantity: int) -> None:
        terms, custody, listings = case.terms, self._custody, self._books.listings
        if terms.method is Method.REDEEM or terms.contra_isin:
            custody.retire(account, listings[terms.contra_isin or terms.isin], quantity)
        elif terms.method is not Method.DISTRIBUTE:
            pocket = Pocket.CALLED if terms.method is Method.CALL else Pocket.TENDERED
            custody.retire(custody.pocket(account, pocket), case.listing, quantity)
        if terms.method is Method.EXERCISE:
            custody.retire(account, listings[terms.new_isin], -quantity)

    def _post(self, case: Case, fact: Allocated) -> None:
        books, paid = self._books, fact.payout
        books.events.append(fact)
        if paid.currency == CAD and paid.net:
            account = books.accounts[paid.account]
            payer, payee = (AGENT, BANK) if paid.net > 0 else (BANK, AGENT)
            books.wire(payer, payee, abs(paid.net), CAD, Purpose.ENTITLEMENT, account.party.id)
            books.pay_in(paid.net, account, TREATMENTS[case.terms.kind].activity)

    # Refunds

    def _refund(self, case: Case, paid: Payout, late_claim: Decimal) -> Decimal:
        """For a late redemption: what DTC earned on funds that came in time, or else what it claimed of the agent."""
        due_on = payment_day(self._session.calendar, case.terms, case.terms.payable)
        days_late = (self._books.now.date() - due_on).days
        if days_late <= 0 or TREATMENTS[case.terms.kind].activity is not Activity.REDEMPTION:
            return ZERO
        if case.funded_on and case.funded_on > due_on:
            return late_claim
        in_usd = paid.net * (self._books.rate.usd_per_cad if paid.currency == CAD else 1)
        return round_down(in_usd * self._refund_rate * days_late / DAYS_A_YEAR)

    def credit_refunds(self, today: date) -> None:
        if today.replace(day=1) > self._month:
            self._month = today.replace(day=1)
            for name, refund in self._refunds.items():
                self._books.charge(0, self._books.accounts[name], "redemption_refund", -refund)
            self._refunds = {}

    # Corrections

    def correct(self, case: Case, rate: Decimal) -> None:
        """Credit or charge the difference that a corrected rate makes."""
        case.terms = replace(case.terms, rate=rate)
        for index, old in enumerate(case.payouts):
            election = Election(None, old.currency, old.tax_rate)
            new = case.payouts[index] = payout(case.terms, old.account, old.quantity, election, old.conversion)
            difference = replace(new, **{name: getattr(new, name) - getattr(old, name) for name in AMOUNTS})
            if difference.net:
                self._post(case, Allocated(self._books.now, case.terms.id, difference, "adjustment"))

    def take_back(self, case: Case) -> None:
        """Charge back all that was allocated, under no cap or monitor, and put the shares where they were before."""
        for old in case.payouts:
            self._exchange_shares(case, self._books.accounts[old.account], -old.quantity)
            opposite = replace(old, **{name: -getattr(old, name) for name in AMOUNTS})
            self._post(case, Allocated(self._books.now, case.terms.id, opposite, "charge_back"))
        case.payouts, case.paid_for = [], Counter()
