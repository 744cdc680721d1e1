"""What participants ask for: new instructions, actions on trades, and prepayments."""

from datetime import date

from msgspec.structs import replace

from cdl.base.money import CAD
from cdl.core.accounts import Account, Listing
from cdl.core.books import Books
from cdl.core.edits import bad_amount, object_to_terms
from cdl.core.lifecycle import MATCHED, MOVES, OPEN, object_to_action
from cdl.core.recycler import Recycler
from cdl.core.session import Session
from cdl.core.trade import Register, Trade
from cdl.ledger.commands import Act, DeliverAtDtc, Modify, Prepay, Submit
from cdl.ledger.facts import Accepted, Acted, Modified, Rejected, SecurityAdded, Terms
from cdl.ledger.words import BANK, Action, Activity, Eligibility, Kind, Objection, Purpose

# By whether the deliverer and the receiver are at DTC.
KINDS = {(True, False): Kind.NORTHBOUND, (False, True): Kind.SOUTHBOUND, (True, True): Kind.INTRA}
HOLDING = (Action.HOLD, Action.RELEASE)
TERMS_THAT_CHANGE = ("isin", "quantity", "amount", "settle", "trade_date")


class Desk:
    def __init__(self, books: Books, session: Session, register: Register, recycler: Recycler) -> None:
        self._books = books
        self._session = session
        self._register = register
        self._recycler = recycler

    # New instructions

    def submit(self, order: Submit) -> None:
        today = self._books.now.date()
        calendar = self._session.calendar
        settle = order.settle or (today if calendar.cds_open(today) else calendar.next_cds_day(today))
        trade_date = order.trade_date or min(today, settle)
        terms = Terms(order.isin, order.quantity, order.amount, settle, trade_date, order.currency)
        deliverer, receiver = (order.by, order.contra) if order.delivers else (order.contra, order.by)
        kind = kind_of(deliverer, receiver)
        if self._register.has_used(order.by, order.ref):
            objection: Objection | None = Objection("REFE", "the submitter has used this reference before")
        else:
            objection = self._unknown(order.contra) or object_to_sides(order.by, order.contra, kind)
        self._enter(order, kind, deliverer, receiver, terms, objection)

    def deliver_at_dtc(self, order: DeliverAtDtc) -> None:
        today = self._books.now.date()
        settle = order.settle or today
        terms = Terms(order.isin, order.quantity, order.amount, settle, min(today, settle), order.currency)
        objection = self._unknown(order.contra) or object_to_sides(order.by, order.contra, Kind.ORDINARY)
        self._enter(order, Kind.ORDINARY, order.by, order.contra, terms, objection)

    def _unknown(self, contra: str) -> Objection | None:
        return None if contra in self._books.accounts else Objection("IEXE", "the contra is unknown")

    def _enter(
        self,
        order: Submit | DeliverAtDtc,
        kind: Kind | None,
        deliverer: str,
        receiver: str,
        terms: Terms,
        objection: Objection | None,
    ) -> None:
        books, entry = self._books, self._register.next_entry()
        if kind and not objection:
            objection = object_to_terms(kind, terms, books.listings.get(terms.isin), self._session)
        sides = (order.by, deliverer, receiver)
        original_ref = order.original_ref if isinstance(order, Submit) else ""
        if objection:
            books.events.append(Rejected(books.now, entry, order.ref, kind, *sides, terms, *objection, original_ref))
            return
        assert kind
        trade_id = "" if kind is Kind.ORDINARY else self._register.next_id()
        accepted = Accepted(books.now, entry, trade_id, order.ref, kind, *sides, _whole(terms), original_ref)
        books.events.append(accepted)
        trade = Trade(accepted, books.accounts[deliverer], books.accounts[receiver], self._list(terms.isin))
        self._register.add(trade, trade_id)
        if trade_id:
            books.charge(entry, trade.submitter, "submit")
        else:
            self.admit_if_due(trade, books.now.date())

    def _list(self, isin: str) -> Listing:
        listing = self._books.listings[isin]
        if listing.eligibility is Eligibility.CDS_ONLY:  # Guide §19
            listing.eligibility = Eligibility.LIMITED
            self._books.events.append(SecurityAdded(self._books.now, isin))
        return listing

    def admit_if_due(self, trade: Trade, today: date) -> None:
        is_open = self._session.dtc_open if trade.kind is Kind.ORDINARY else self._session.link_open
        if is_open and trade.terms.settle <= today and trade.status in MATCHED and not trade.holds:
            self._recycler.admit(trade)

    # Actions

    def act(self, command: Act) -> None:
        trade = self._trade_for(command.by, command.action, command.ref, command.trade_id)
        if trade is None:
            return
        by = self._books.accounts[command.by]
        self._books.events.append(Acted(self._books.now, trade.entry, by.id, command.action))
        if command.action in HOLDING:
            others = tuple(side for side in trade.holds if side is not by)
            trade.holds = (*others, by) if command.action is Action.HOLD else others
        self._move(trade, by, command.action)

    def modify(self, command: Modify) -> None:
        trade = self._trade_for(command.by, Action.MODIFY, command.ref)
        if trade is None:
            return
        changes = {name: value for name in TERMS_THAT_CHANGE if (value := getattr(command, name)) is not None}
        terms = replace(trade.terms, **changes)
        if objection := object_to_terms(trade.kind, terms, self._books.listings.get(terms.isin), self._session):
            self._books.refuse(command.by, Action.MODIFY, objection, trade.ref, trade.entry)
            return
        terms = _whole(terms)
        self._books.events.append(Modified(self._books.now, trade.entry, terms))
        trade.set_terms(terms, self._list(terms.isin))
        self._move(trade, trade.submitter, Action.MODIFY)

    def _trade_for(self, by: str, action: Action, ref: str, trade_id: str | None = None) -> Trade | None:
        """The trade that an action is about, or None once the action has been refused."""
        register = self._register
        trade = register.find(by, ref, action) if trade_id is None else register.with_id(by, trade_id)
        if trade is None:
            self._books.refuse(by, action, Objection("NRGN", f"the sender has no link trade {trade_id or ref}"), ref)
            return None
        today = self._books.now.date()
        if objection := object_to_action(trade, self._books.accounts[by], action, today, self._session):
            self._books.refuse(by, action, objection, trade.ref, trade.entry)
            return None
        return trade

    def _move(self, trade: Trade, by: Account, action: Action) -> None:
        move = MOVES[action]
        trade.status = move.target or trade.status
        if move.fee:
            self._books.charge(trade.entry, by, action.value)
        if trade.status in OPEN:
            self.admit_if_due(trade, self._books.now.date())
        else:
            self._register.close(trade, trade.status)

    # Money

    def prepay(self, command: Prepay) -> None:
        account = self._books.accounts[command.by]
        if not account.at_dtc:
            self._books.refuse(account.id, "prepay", Objection("NARR", "only a DTC participant can prepay"))
        elif why := bad_amount(command.amount):
            self._books.refuse(account.id, "prepay", Objection("DMON", why))
        elif not self._session.link_open:
            self._books.refuse(
                account.id, "prepay", Objection("LATE", "a prepayment is taken only while settlement is open")
            )
        else:
            self._books.wire(account.party.id, BANK, command.amount, CAD, Purpose.PREPAYMENT)
            self._books.pay_in(command.amount, account, Activity.PREPAYMENT)


def kind_of(deliverer: str, receiver: str) -> Kind | None:
    """Told from the names, so that an instruction with an unknown contra still has a kind."""
    return KINDS.get((not deliverer.startswith("CDS"), not receiver.startswith("CDS")))


def object_to_sides(by: str, contra: str, kind: Kind | None) -> Objection | None:
    if contra == by:
        return Objection("IEXE", "the contra is the submitter")
    if kind is Kind.ORDINARY and kind_of(by, contra) is not Kind.INTRA:
        return Objection("IEXE", "an ordinary delivery is between two DTC accounts")
    return None if kind else Objection("IEXE", "both sides are at CDS")


def _whole(terms: Terms) -> Terms:
    return terms if isinstance(terms.quantity, int) else replace(terms, quantity=int(terms.quantity))
