"""Payment exchange: the money that goes through DTC's settlement bank, which ends each day at zero (Rule §13)."""

from datetime import date, datetime
from decimal import Decimal

from cdl.base.money import CAD, USD, ZERO, round_up
from cdl.core import late_fees
from cdl.core.accounts import Party
from cdl.core.books import Books
from cdl.core.default import Defaults
from cdl.core.session import Session
from cdl.ledger.commands import FailToPay, PayLate
from cdl.ledger.facts import FailureAnnounced, MovedToUsd, PaymentMissed
from cdl.ledger.opening import Opening
from cdl.ledger.words import BANK, Depository, Objection, Purpose


class Exchange:
    def __init__(self, opening: Opening, books: Books, session: Session, defaults: Defaults) -> None:
        self._books = books
        self._session = session
        self._defaults = defaults
        self._settings = opening.failure
        self._failures = {each.id: list(each.earlier_failures) for each in opening.participants}
        self._collected_on = date.min
        self._will_miss: dict[Party, datetime | None] = {}  # with when each will pay
        self._unpaid: dict[Party, datetime | None] = {}

    def announce_failure(self, command: FailToPay) -> None:
        books, account = self._books, self._books.accounts[command.by]
        today = books.now.date()
        if not account.at_dtc:
            books.refuse(account.id, "fail_to_pay", Objection("NARR", "CDS collects from its own participants"))
        elif not self._session.calendar.cds_open(today) or today == self._collected_on:
            books.refuse(account.id, "fail_to_pay", Objection("LATE", "no payment deadline is still to come today"))
        else:
            self._will_miss[account.party] = command.paid_at
            books.events.append(FailureAnnounced(books.now, account.party.id, command.paid_at))

    def collect_debits(self, today: date) -> None:
        for entity in self._books.entities:
            debit = -entity.purses[CAD].balance
            if debit > 0 and entity in self._will_miss:
                self._miss(entity, debit, today)
            elif debit > 0:
                self._books.wire(entity.id, BANK, debit, CAD, Purpose.DEBIT)
        self._will_miss.clear()
        self._collected_on = today

    def _miss(self, entity: Party, debit: Decimal, today: date) -> None:
        books, account = self._books, self._books.accounts[entity.id]
        occasion = late_fees.occasion(today, self._failures[entity.id])
        self._failures[entity.id].append(today)
        self._unpaid[entity] = self._will_miss[entity]
        books.events.append(PaymentMissed(books.now, entity.id, debit, occasion))
        books.charge(0, account, "late_interest", late_fees.interest(debit))
        books.charge(0, account, "late_flat", late_fees.flat_fee(debit, occasion))

    def pay_late(self, command: PayLate) -> None:
        entity = self._books.parties[command.party]
        if self._will_miss.get(entity) == self._books.now:  # An extension has moved the deadline past it.
            del self._will_miss[entity]
        if self._unpaid.get(entity) == self._books.now:
            del self._unpaid[entity]
            self._books.wire(entity.id, BANK, -entity.purses[CAD].balance, CAD, Purpose.LATE_DEBIT)
        else:
            self._defaults.cure(entity)

    def complete(self, today: date) -> list[Party]:
        """Fund what is unpaid, settle with CDS, and pay the credits. Returns the entities that have defaulted."""
        books = self._books
        movable = self._settings.remedy == "usd_settlement" and self._session.calendar.dtc_open(today)
        defaulters = [] if movable else list(self._unpaid)
        for entity, paid_at in self._unpaid.items():
            if movable:
                self._move_to_usd(entity)
            else:
                self._defaults.declare(entity, paid_at)
        self._unpaid = {}
        for entity in books.entities:
            if (debit := -entity.purses[USD].balance) > 0 and entity not in defaulters:
                books.wire(entity.id, BANK, debit, USD, Purpose.DEBIT)
        for currency, purse in books.omnibus.purses.items():
            payer, payee = (Depository.CDS.value, BANK) if purse.balance > 0 else (BANK, Depository.CDS.value)
            books.wire(payer, payee, abs(purse.balance), currency, Purpose.NET_WITH_CDS)
        for entity in books.entities:
            for currency, purse in entity.purses.items():
                if purse.balance > 0:
                    self._pay_credit(entity, purse.balance, currency)
        return defaulters

    def _move_to_usd(self, entity: Party) -> None:
        """Rule §15(a)(1)(B): DTC buys the Canadian dollars, and adds their cost to the entity's US dollar debit."""
        books, debit = self._books, -entity.purses[CAD].balance
        usd = round_up(debit * books.rate.usd_per_cad * (1 + self._settings.fx_cost))
        books.events.append(MovedToUsd(books.now, entity.id, debit, usd))
        books.wire(entity.id, Depository.DTC.value, usd, USD, Purpose.USD_SETTLEMENT)
        books.wire(Depository.DTC.value, BANK, debit, CAD, Purpose.USD_SETTLEMENT)

    def _pay_credit(self, entity: Party, credit: Decimal, currency: str) -> None:
        left = self._defaults.set_off(entity, credit, currency)
        owed = min(left, entity.owes_cad) if currency == CAD else ZERO
        entity.owes_cad -= owed
        self._books.wire(BANK, Depository.DTC.value, credit - left + owed, currency, Purpose.SET_OFF, entity.id)
        self._books.wire(BANK, entity.id, left - owed, currency, Purpose.CREDIT)
