"""Allocating what an agent has funded, and taking it back."""

from collections import Counter
from datetime import date
from decimal import ROUND_HALF_UP, Decimal

from msgspec.structs import replace

from cdl.base.money import CAD, CENT, USD, ZERO, round_down, round_up, share_out
from cdl.core.books import Books
from cdl.core.session import Session
from cdl.ledger.accounts import Account
from cdl.ledger.servicing.cases import ActionCase
from cdl.ledger.servicing.facts import Allocated, PaymentExpected, Payout
from cdl.ledger.servicing.notes import (
    Election,
    ElectionsSet,
    PayoutsSet,
    RefundEarned,
    RefundsBilled,
    Tallied,
    Tally,
    TermsCorrected,
)
from cdl.ledger.servicing.terms import TREATMENTS, CorporateAction, Method
from cdl.ledger.words import AGENT, BANK, Activity, Pocket, Purpose
from cdl.servicing.custody import Custody
from cdl.servicing.progress import advance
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
    def __init__(self, books: Books, session: Session, custody: Custody) -> None:
        self._books = books
        self._ledger = books.ledger
        self._session = session
        self._custody = custody
        self._refund_rate = books.ledger.opening.servicing.refund_rate

    def entitled(self, case: ActionCase) -> dict[str, int]:
        """What each account has yet to be paid for."""
        terms = case.terms
        if terms.method is Method.REDEEM or (terms.contra_isin and case.progress.lotteries):
            # A pledged position waits for its release. A segregated one is paid for out of the free one.
            holders = self._custody.holders(terms.contra_isin or terms.isin)
            due = Counter({held.account: held.free + held.segregated for held in holders})
        elif terms.method is Method.DISTRIBUTE:
            due = Counter({name: held.uncalled + held.awaiting for name, held in (case.holders or {}).items()})
            due -= case.tallies[Tally.PAID_FOR]
        else:
            due = case.picked - case.tallies[Tally.PAID_FOR]
        return dict(+due)

    def allocate(self, case: ActionCase) -> None:
        entitled = self.entitled(case)
        claims = {}
        if entitled and not case.progress.first_paid_on:
            advance(self._books, case, first_paid_on=self._books.now.date())
            weights = {name: Decimal(quantity) for name, quantity in entitled.items()}
            claims = share_out(case.terms.late_claim_usd, weights)
        for name, quantity in entitled.items():
            self.pay(case, self._ledger.accounts[name], quantity, claims.get(name))

    def pay(self, case: ActionCase, account: Account, quantity: int, late_claim: Decimal | None = None) -> None:
        """`late_claim` is given in an action's first allocation, which is the one that can earn a refund."""
        self._exchange_shares(case, account, quantity)
        books, action = self._books, case.terms.id
        payouts, elections = self._split(case, account.id, quantity)
        for each in payouts:
            refund = ZERO if late_claim is None else self._refund(case, each, late_claim)
            late_claim = late_claim and ZERO
            self._post(case, Allocated(books.now, action, each, refund_usd=refund))
            if refund:
                books.post(RefundEarned(account.id, refund))
        books.post(
            PayoutsSet(action, len(case.payouts), payouts), Tallied(action, Tally.PAID_FOR, {account.id: quantity})
        )
        if elections:
            books.post(ElectionsSet(action, account.id, elections))

    def expect(self, case: ActionCase) -> None:
        """The Expected Canadian Payments report."""
        for name, quantity in self.entitled(case).items():
            for each in self._split(case, name, quantity)[0]:
                if each.currency == CAD:
                    self._books.step(PaymentExpected(self._books.now, case.terms.id, each))

    def _split(self, case: ActionCase, account: str, quantity: int) -> tuple[tuple[Payout, ...], tuple[Election, ...]]:
        """By the elections in order, and what is then left of those. The rest is in USD, at the default rate of tax."""
        payouts, left = [], []
        for election in (*case.elections.get(account, ()), Election(None, USD, case.terms.withholding)):
            part = quantity if election.quantity is None else min(quantity, election.quantity)
            left.append(election if election.quantity is None else replace(election, quantity=election.quantity - part))
            quantity -= part
            if part:
                conversion = ONE if election.currency == case.terms.currency else self._books.rate.usd_per_cad
                payouts.append(payout(case.terms, account, part, election, conversion))
        return tuple(payouts), tuple(left[:-1])

    def _exchange_shares(self, case: ActionCase, account: Account, quantity: int) -> None:
        terms, custody = case.terms, self._custody
        if terms.method is Method.REDEEM or terms.contra_isin:
            custody.retire(account, terms.contra_isin or terms.isin, quantity)
        elif terms.method is not Method.DISTRIBUTE:
            pocket = Pocket.CALLED if terms.method is Method.CALL else Pocket.TENDERED
            custody.retire(account.pockets[pocket], case.terms.isin, quantity)
        if terms.method is Method.EXERCISE:
            custody.retire(account, terms.new_isin, -quantity)

    def _post(self, case: ActionCase, fact: Allocated) -> None:
        books, paid = self._books, fact.payout
        books.step(fact)
        if paid.currency == CAD and paid.net:
            account = self._ledger.accounts[paid.account]
            payer, payee = (AGENT, BANK) if paid.net > 0 else (BANK, AGENT)
            books.wire(payer, payee, abs(paid.net), CAD, Purpose.ENTITLEMENT, account.party.id)
            books.pay_in(paid.net, account, TREATMENTS[case.terms.kind].activity)

    # Refunds

    def _refund(self, case: ActionCase, paid: Payout, late_claim: Decimal) -> Decimal:
        """For a late redemption: what DTC earned on funds that came in time, or else what it claimed of the agent."""
        due_on = payment_day(self._session.calendar, case.terms, case.terms.payable)
        days_late = (self._books.now.date() - due_on).days
        if days_late <= 0 or TREATMENTS[case.terms.kind].activity is not Activity.REDEMPTION:
            return ZERO
        if case.progress.funded_on and case.progress.funded_on > due_on:
            return late_claim
        in_usd = paid.net * (self._books.rate.usd_per_cad if paid.currency == CAD else 1)
        return round_down(in_usd * self._refund_rate * days_late / DAYS_A_YEAR)

    def credit_refunds(self, today: date) -> None:
        state = self._ledger.servicing
        if today.replace(day=1) > state.month:
            for name, refund in state.refunds.items():
                self._books.charge(0, name, "redemption_refund", -refund)
            self._books.post(RefundsBilled(today.replace(day=1)))

    # Corrections

    def correct(self, case: ActionCase, rate: Decimal) -> None:
        """Credit or charge the difference that a corrected rate makes."""
        self._books.post(TermsCorrected(case.terms.id, replace(case.terms, rate=rate)))
        corrected = []
        for old in case.payouts:
            election = Election(None, old.currency, old.tax_rate)
            corrected.append(new := payout(case.terms, old.account, old.quantity, election, old.conversion))
            difference = replace(new, **{name: getattr(new, name) - getattr(old, name) for name in AMOUNTS})
            if difference.net:
                self._post(case, Allocated(self._books.now, case.terms.id, difference, "adjustment"))
        self._books.post(PayoutsSet(case.terms.id, 0, tuple(corrected)))

    def take_back(self, case: ActionCase) -> None:
        """Charge back all that was allocated, under no cap or monitor, and put the shares where they were before."""
        for old in case.payouts:
            self._exchange_shares(case, self._ledger.accounts[old.account], -old.quantity)
            opposite = replace(old, **{name: -getattr(old, name) for name in AMOUNTS})
            self._post(case, Allocated(self._books.now, case.terms.id, opposite, "charge_back"))
        unpaid = {name: -quantity for name, quantity in case.tallies[Tally.PAID_FOR].items()}
        self._books.post(PayoutsSet(case.terms.id, 0, ()), Tallied(case.terms.id, Tally.PAID_FOR, unpaid))
