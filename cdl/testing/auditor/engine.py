"""Runs the checks over a journal, in one pass."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from datetime import datetime
from decimal import Context, localcontext
from typing import Any, NamedTuple

from cdl.ledger.facts import Fact, SharesMoved, StepRan
from cdl.ledger.opening import Opening
from cdl.ledger.servicing.facts import Announced
from cdl.testing.auditor import conservation, lifecycle, messages, settlement
from cdl.testing.auditor.books import Books
from cdl.testing.auditor.check import Booked, Check, Rest, Tick, Verdicts
from cdl.testing.auditor.custody import Custody
from cdl.testing.auditor.defaults import Defaults
from cdl.testing.auditor.entitlements import Entitlements
from cdl.testing.auditor.exchange import PaymentExchange
from cdl.testing.auditor.fees import Fees
from cdl.testing.auditor.inbound import Inbound
from cdl.testing.auditor.queue import Queue
from cdl.testing.auditor.sizing import Sizing
from cdl.testing.auditor.timetable import Connections, Timetable
from cdl.testing.auditor.transactions import EFFECTS, REPORTS, Transaction, follows_on, transactions

# In the order in which they are asked. Payment exchange decides who defaults, so it comes before those that care.
CHECKS: tuple[type[Check], ...] = (
    Connections,
    lifecycle.Entry,
    lifecycle.LifeCycle,
    settlement.Limits,
    Queue,
    PaymentExchange,
    settlement.RecallsAndSweeps,
    settlement.DeliveryVersusPayment,
    Sizing,
    Defaults,
    Fees,
    Entitlements,
    Custody,
    conservation.Shares,
    conservation.Money,
    conservation.Figures,
    Inbound,
)
UNOWED = "postings"  # the name under which an effect is reported that no check owes
MOST_BREACHES = 100  # After a breach the books are off, so the later ones are mostly its echoes.
WIDE = Context(prec=120)  # No product of a quantity, a price, a haircut and a rate is rounded.
# What a journal raises that names a trade, an account or a figure which there cannot be.
NONSENSE = (LookupError, ArithmeticError, ValueError, TypeError, AttributeError)


class Breach(NamedTuple):
    check: str
    place: int  # of the fact in the journal, from 0
    message: str


class Auditor:
    def __init__(self, opening: Opening, post: messages.Post) -> None:
        with localcontext(WIDE):
            self.books = Books(opening)
        self.timetable = Timetable(self.books)
        self.breaches: list[Breach] = []
        self._owed: list[tuple[Fact, str]] = []
        self._place = 0
        self._askers: dict[object, list[tuple[str, Callable[[Any], Verdicts | None]]]] = defaultdict(list)
        for check in (self.timetable, *(kind(self.books) for kind in CHECKS), messages.Outbound(self.books, post)):
            for occasion, method in check.subscriptions():
                self._askers[occasion].append((check.name, method))

    def knows(self, occasion: object) -> bool:
        return occasion in self._askers or occasion in self.books.bookings or occasion in EFFECTS

    def audit(self, journal: Sequence[Fact], until: datetime | None = None) -> list[Breach]:
        """`until` is how far the clock has run, if that is known."""
        # The holders for an action can be taken before it is announced.
        self.books.actions = {fact.terms.id: fact.terms for fact in journal if type(fact) is Announced}
        with localcontext(WIDE):
            for transaction in transactions(journal):
                try:
                    self._follow(journal, transaction)
                except NONSENSE as error:
                    fact = describe(journal[self._place])
                    self._breach("journal", f"the books cannot follow {fact} ({type(error).__name__}: {error})")
                    return self.breaches
                if len(self.breaches) >= MOST_BREACHES:
                    return self.breaches
            self._rest()
            if until:
                self._ask(Tick, Tick(until))
        return self.breaches

    def _follow(self, journal: Sequence[Fact], transaction: Transaction) -> None:
        books, cause = self.books, journal[transaction.cause]
        if not follows_on(cause, books.cause):
            self._rest()
        self._place = transaction.cause
        if cause.time != books.now:
            self._ask(Tick, Tick(cause.time))
            books.now = cause.time
        books.cause, books.effects = cause, [journal[place] for place in transaction.effects]
        self._owed.clear()
        self._take(cause)
        echoes, self.breaches = self.breaches, []
        for self._place in transaction.effects:
            effect = journal[self._place]
            if effect.time != cause.time:
                self._breach(UNOWED, f"{describe(effect)} is not at the time of its cause, {cause.time}")
            self._take(effect)
        self._place = transaction.cause
        self._ask(Booked, Booked(cause))
        echoes, self.breaches = self.breaches, echoes  # A wrong posting is reported ahead of what it throws off.
        self._reconcile(journal, transaction)
        self.breaches += echoes

    def _rest(self) -> None:
        self._ask(Rest, Rest(self.books.now))
        if self.books.night_cycle:
            self.books.end_night_cycle()

    def _take(self, fact: Fact) -> None:
        occasion = fact.step if type(fact) is StepRan else type(fact)
        if occasion in self._askers:
            self._ask(occasion, fact)
        elif not self.knows(occasion):
            self._breach("journal", f"the auditor has no rule for {type(fact).__name__}")
        if book := self.books.bookings.get(occasion):
            book(fact)

    def _ask(self, occasion: object, subject: object) -> None:
        for name, method in self._askers[occasion]:
            for verdict in method(subject) or ():
                if isinstance(verdict, str):
                    self._breach(name, verdict)
                else:
                    self._owed.append((verdict, name))

    def _breach(self, check: str, message: str, place: int | None = None) -> None:
        self.breaches.append(Breach(check, self._place if place is None else place, message))

    def _reconcile(self, journal: Sequence[Fact], transaction: Transaction) -> None:
        """The effects in the journal are those that the checks owe, once each."""
        places = [place for place in transaction.effects if type(journal[place]) not in REPORTS]
        owed, given = [effect for effect, _ in self._owed], [journal[place] for place in places]
        if owed == given:
            return
        unmet, strays = Counter(owed), defaultdict(list)
        for place in places:
            unmet[journal[place]] -= 1
            if unmet[journal[place]] < 0:
                strays[type(journal[place])].append(place)
        missing = []
        for effect, check in self._owed:
            if unmet[effect] > 0:
                unmet[effect] -= 1
                missing.append((effect, check))
        if not (missing or strays) and _deliveries(owed) != _deliveries(given):
            self._breach(UNOWED, "the shares moved in the wrong order")
        for effect, check in missing[:MOST_BREACHES]:
            if strays[type(effect)]:
                place = strays[type(effect)].pop(0)
                self._breach(check, _contrast(journal[place], effect), place)
            else:
                self._breach(check, f"{describe(effect)} is missing")
        for place in sorted(place for some in strays.values() for place in some)[:MOST_BREACHES]:
            self._breach(UNOWED, f"nothing calls for {describe(journal[place])}", place)


def _deliveries(effects: list[Fact]) -> list[Fact]:
    return [effect for effect in effects if type(effect) is SharesMoved and effect.entry]


def describe(fact: Fact) -> str:
    fields = (f"{name}={value}" for name in fact.__struct_fields__[1:] if (value := getattr(fact, name)))
    return f"{type(fact).__name__}({', '.join(fields)})"


def _contrast(given: Fact, due: Fact) -> str:
    wrong = [name for name in due.__struct_fields__ if getattr(given, name) != getattr(due, name)]
    return f"{describe(given)} should have " + ", ".join(f"{name}={getattr(due, name)}" for name in wrong)
