"""What each step of the timetable does."""

from collections import Counter
from collections.abc import Callable
from datetime import date

from cdl.base.money import CAD, USD, round_down
from cdl.core.accounts import Holding, Party
from cdl.core.books import Books
from cdl.core.default import Defaults
from cdl.core.desk import Desk
from cdl.core.exchange import Exchange
from cdl.core.lifecycle import is_stale
from cdl.core.postings import Postings
from cdl.core.rates import RateHistory
from cdl.core.recycler import Recycler
from cdl.core.session import Session
from cdl.core.sizing import Sizing
from cdl.core.trade import Register
from cdl.ledger.commands import RunStep
from cdl.ledger.facts import Purged, RateSet, Recap, StepRan
from cdl.ledger.opening import Opening
from cdl.ledger.words import Kind, Phase, Status


class Day:
    """Holds the parts of the link, since each step needs several of them."""

    def __init__(self, opening: Opening) -> None:
        self._rates = RateHistory(opening)
        self.books = Books(opening, self._rates.on(opening.start))
        self.session = Session(opening)
        self.register = Register()
        self.postings = Postings(self.books)
        self.recycler = Recycler(self.books, self.register, self.postings, opening.link_delay)
        self.desk = Desk(self.books, self.session, self.register, self.recycler)
        self.sizing = Sizing(opening, self.books)
        self.defaults = Defaults(opening, self.books, self.session, self.sizing)
        self.exchange = Exchange(opening, self.books, self.session, self.defaults)
        # What other services do each day: before the first trade is attempted, and before the night cycle.
        self.after_opening: list[Callable[[date], None]] = []
        self.at_close: list[Callable[[date], None]] = []
        self._counted: list[Holding] = []
        self._steps = {
            Phase.OPEN: self._open,
            Phase.CUTOFF: self._cut_off,
            Phase.DEBITS_DUE: self.exchange.collect_debits,
            Phase.CREDITS_PAID: self._pay_credits,
            Phase.NIGHT: self._night,
        }

    def run_step(self, command: RunStep) -> None:
        self.books.events.append(StepRan(self.books.now, command.step))
        self._steps[command.step](self.books.now.date())

    def _open(self, today: date) -> None:
        books, session = self.books, self.session
        session.link_open = session.calendar.cds_open(today)
        session.dtc_open = session.calendar.dtc_open(today)
        books.set_rate(self._rates.on(today))
        books.events.append(RateSet(books.now, books.rate.usd_per_cad, books.rate.factor))
        if session.link_open:
            self.sizing.open_day()
        if session.dtc_open:
            while self._counted:
                self._counted.pop().counted = 0
        for entity in books.entities:
            assert entity.monitor
            entity.monitor.lowest = entity.monitor.value
            books.take_stock(entity)
        for trade in self.register.open.values():
            self.desk.admit_if_due(trade, today)
        for task in self.after_opening:
            task(today)

    def _cut_off(self, today: date) -> None:
        books, session = self.books, self.session
        self.recycler.cut_off()
        if session.link_open:
            cds_participants = (party for party in books.parties.values() if not party.at_dtc)
            books.events += (self._recap(party) for party in (*books.entities, *cds_participants, books.omnibus))
            self.sizing.note_peaks()
        session.after_cutoff = session.link_open
        session.link_open = session.dtc_open = False
        session.last_cutoff = today

    def _recap(self, party: Party) -> Recap:
        cad, usd = party.purses[CAD], party.purses[USD]
        monitor = party.monitor if party.at_dtc else None
        return Recap(
            self.books.now,
            party.id,
            net_cad=cad.balance,
            peak_debit_cad=cad.peak,
            cap_cad=cad.cap if cad.cap.is_finite() else None,
            monitor_usd=round_down(monitor.value) if monitor else None,
            lowest_monitor_usd=round_down(monitor.lowest) if monitor else None,
            net_usd=usd.balance,
            peak_debit_usd=usd.peak,
            fund_usd=self.sizing.deposits.get(party),
        )

    def _pay_credits(self, today: date) -> None:
        defaulters = self.exchange.complete(today)
        self.books.clear_balances()
        self.postings.send_home(defaulters)
        for entity in defaulters:
            self.defaults.seize(entity)
        assert not any(holding.quantity for holding in self.books.dtcs.holdings.values()), "DTCS ends the day empty"
        for entity in self.books.entities:
            self.books.take_stock(entity)

    def _night(self, today: date) -> None:
        self.session.after_cutoff = False
        self.session.last_cutoff = today
        for trade in [trade for trade in self.register.open.values() if is_stale(trade, today)]:
            self.register.close(trade, Status.PURGED)
            self.books.events.append(Purged(self.books.now, trade.entry))
        for task in self.at_close:
            task(today)
        if self.session.calendar.dtc_open(today):
            self._night_cycle(self.session.calendar.next_dtc_day(today))

    def _night_cycle(self, for_day: date) -> None:
        """Run the next DTC day's ordinary deliveries, and count what each account receives (Guide §21)."""
        open_trades = self.register.open.values()
        due = [trade for trade in open_trades if trade.kind is Kind.ORDINARY and trade.terms.settle == for_day]
        for trade in due:
            self.recycler.admit(trade)
        self.recycler.recycle()
        self.recycler.stop()
        received: Counter[Holding] = Counter()
        for trade in due:
            if trade.status is Status.MADE:
                received[trade.receiver.holdings[trade.listing]] += trade.quantity
        for holding, quantity in received.items():
            holding.counted += quantity
            self._counted.append(holding)
