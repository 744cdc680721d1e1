"""Asset servicing as a whole: it joins a link, and takes each corporate action from announcement to allocation."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from datetime import date, datetime, timedelta
from functools import partial
from typing import Any

from cdl.base.money import USD, round_down
from cdl.core.accounts import Listing
from cdl.core.link import Link
from cdl.ledger.commands import DeliverAtDtc
from cdl.ledger.opening import Opening
from cdl.ledger.servicing import commands, facts
from cdl.ledger.servicing.commands import Milestone
from cdl.ledger.servicing.terms import BY_LOTTERY, CorporateAction, Method
from cdl.ledger.words import Chill, Objection
from cdl.servicing import schedule
from cdl.servicing.calls import Calls
from cdl.servicing.case import Case
from cdl.servicing.custody import Custody
from cdl.servicing.elections import Elections
from cdl.servicing.ivors import Ivors
from cdl.servicing.payouts import Payouts

ONE_DAY = timedelta(days=1)


class Servicing:
    def __init__(self, link: Link, opening: Opening, actions: Iterable[CorporateAction]) -> None:
        self._opening = opening
        self._day, self._books, self._session = link.day, link.books, link.session
        self._custody = custody = Custody(link.books)
        self._payouts = Payouts(opening, link.books, link.session, custody)
        self._ivors = Ivors(opening, link.books, link.session, custody)
        self._cases = {terms.id: Case(terms, link.books.listings[terms.isin]) for terms in actions}
        self._cases_in: dict[Listing, list[Case]] = defaultdict(list)
        for case in self._cases.values():
            self._cases_in[case.listing].append(case)
        self._calls = Calls(link.day, custody, self._cases_in)
        self._standing_chills = {case.listing: case.listing.chills for case in self._cases.values()}
        self._closed_on = opening.start - ONE_DAY
        self._corrections: list[tuple[date, Case, Callable[[], None]]] = []
        for case in self._cases.values():  # For an as-of date before the run, the opening positions stand in.
            self._capture(case, self._closed_on)
        elections = Elections(opening, link.books, link.session, custody, self._payouts)
        link.handlers |= {
            commands.Reach: self._reach,
            commands.Elect: partial(self._on_case, "elect", elections.elect),
            commands.Supplement: partial(self._on_case, "supplement", self._supplement),
            commands.Reverse: partial(self._on_case, "reverse", self._reverse),
            commands.ChargeBack: partial(self._on_case, "charge_back", self._charge_back),
            commands.Earmark: self._earmark,
            commands.ReclaimShort: self._reclaim,
            commands.EnterIvors: self._ivors.enter,
            commands.UpdateIvors: self._ivors.update,
        }
        link.day.after_opening.append(self._open)
        link.day.at_close.append(self._close)

    def agenda(self) -> list[tuple[datetime, commands.Reach]]:
        """The commands that whoever holds the clock must give, with their times."""
        return [item for case in self._cases.values() for item in schedule.agenda(case.terms, self._opening)]

    # The calendar

    def _reach(self, command: commands.Reach) -> None:
        case, books = self._cases[command.action], self._books
        if case.is_reversed:
            return
        if command.milestone is Milestone.ANNOUNCE:
            case.is_announced = True
            books.events.append(facts.Announced(books.now, case.terms))
            if case.terms.as_of < self._opening.start:
                self._report_holders(case)
        elif command.milestone is Milestone.LOTTERY:
            self._calls.call(case, case.terms.called)
        else:
            today, in_time = books.now.date(), books.now.time() <= self._opening.servicing.funds_by
            case.funded_on = today
            case.allocate_from = max(case.terms.payable, today if in_time else today + ONE_DAY)
            books.events.append(facts.Funded(books.now, case.terms.id))
        self._set_chills([case])
        self._pay_what_is_due([case])

    def _open(self, today: date) -> None:
        if self._session.dtc_open:
            self._payouts.credit_refunds(today)
        self._pay_what_is_due(self._cases.values())
        self._ivors.settle_due()

    def _close(self, today: date) -> None:
        for case in self._cases.values():
            if self._capture(case, today):
                self._report_holders(case)
            if case.is_announced and not case.is_reversed and not case.first_paid_on and case.elections:
                self._payouts.expect(case)
            if case.terms.method is Method.SPLIT and case.lotteries:  # for shares that were in transit at the time
                self._calls.swing_remainder(case)
            if case.presented_on == today:
                agent = self._books.accounts[case.terms.paying_agent]
                self._custody.retire(agent, case.listing, max(agent.holdings[case.listing].quantity, 0))
        self._closed_on = today
        self._set_chills(self._cases.values())

    def _capture(self, case: Case, closed: date) -> bool:
        wanted = case.terms.method in (Method.DISTRIBUTE, *BY_LOTTERY)
        if is_due := wanted and case.holders is None and case.terms.as_of <= closed:
            case.holders = {held.account: held for held in self._custody.holders(case.listing)}
        return is_due

    def _report_holders(self, case: Case) -> None:
        if case.holders is not None:
            holdings = tuple(case.holders.values())
            self._books.events.append(facts.HoldingsCaptured(self._books.now, case.terms.id, holdings))

    def _set_chills(self, changed: Iterable[Case]) -> None:
        day = self._session.calendar.next_dtc_day(self._closed_on)  # The night cycle belongs to the next day.
        chilling = (case for case in changed if case.terms.method in (Method.REDEEM, Method.SPLIT))
        wanted = {case.listing: set(self._standing_chills[case.listing]) for case in chilling}
        for case in (case for listing in wanted for case in self._cases_in[listing]):
            if case.is_announced and not case.is_reversed:
                wanted[case.listing] |= schedule.chills_on(self._session.calendar, case.terms, day)
                if case.terms.method is Method.SPLIT and case.lotteries:
                    wanted[case.listing].add(Chill.GLOBAL_LOCK)  # The original issue has ceased to exist.
        for listing, chills in wanted.items():
            if chills != listing.chills:
                listing.chills = frozenset(chills)
                self._books.events.append(facts.ChillsSet(self._books.now, listing.isin, tuple(sorted(chills))))
                self._day.recycler.reconsider(listing)

    # Money

    def _can_pay(self, case: Case) -> bool:
        today = self._books.now.date()
        return self._session.dtc_open and schedule.is_payment_day(self._session.calendar, case.terms, today)

    def _pay_what_is_due(self, cases: Iterable[Case]) -> None:
        today = self._books.now.date()
        for correction in [each for each in self._corrections if each[0] <= today and self._can_pay(each[1])]:
            self._corrections.remove(correction)
            correction[2]()
        for case in cases:
            if case.is_reversed or today < case.allocate_from or not self._can_pay(case):
                continue
            if case.terms.method is not Method.PRESENT:
                self._payouts.allocate(case)
            elif case.presented_on != today:
                self._present(case, today)

    def _present(self, case: Case, today: date) -> None:
        """Each presentment is a delivery under the usual checks. One that drops is presented again the next day."""
        terms, case.presented_on = case.terms, today
        for held in self._custody.holders(case.listing):
            amount = round_down(held.free * (terms.rate + terms.premium + terms.accrued) / terms.per)
            if amount > 0 and held.account != terms.paying_agent:
                order = DeliverAtDtc(
                    held.account, terms.id, terms.paying_agent, terms.isin, held.free, today, amount, USD
                )
                self._day.desk.deliver_at_dtc(order)

    # What participants and agents ask for

    def _on_case(self, verb: str, act: Callable[[Case, Any], Objection | None], command: Any) -> None:
        case = self._cases[command.action]
        if case.is_reversed or not case.is_announced:
            objection: Objection | None = Objection("NRGN", "the action is not yet announced, or has been reversed")
        else:
            objection = act(case, command)
        if objection:
            self._books.refuse(getattr(command, "by", ""), verb, objection, command.action)
        self._pay_what_is_due([case])

    def _supplement(self, case: Case, command: commands.Supplement) -> Objection | None:
        if case.terms.method is not Method.CALL or not case.lotteries:
            return Objection("NARR", "only a partial call whose lottery has run can be supplemented")
        return self._calls.call(case, command.quantity)

    def _reverse(self, case: Case, command: commands.Reverse) -> Objection | None:
        if command.quantity is not None:
            if case.terms.method is not Method.CALL or not case.lotteries or case.payouts:
                return Objection("NARR", "a part can be reversed only between a call's lottery and its allocation")
            return self._calls.reverse(case, command.quantity)
        if case.presented_on or (case.terms.method is Method.SPLIT and case.lotteries):
            return Objection("NARR", "presentments and swings cannot be reversed")
        case.is_reversed = True
        if case.payouts:
            self._corrections.append((self._books.now.date(), case, partial(self._unwind, case)))
        else:
            self._unwind(case)
        return None

    def _charge_back(self, case: Case, command: commands.ChargeBack) -> Objection | None:
        """Holders get one day's notice."""
        calendar, today = self._session.calendar, self._books.now.date()
        if not case.payouts or not case.funded_on:
            return Objection("NARR", "nothing has been allocated")
        if command.rate is None and today > schedule.dtc_days_from(calendar, case.funded_on, 1):
            return Objection("LATE", "an agent can have its funds back only within one business day of funding")
        due = schedule.payment_day(calendar, case.terms, today + ONE_DAY)
        self._books.events.append(facts.ChargeBackNoticed(self._books.now, case.terms.id, due, command.rate))
        if command.rate is None:
            case.is_reversed = True
            self._corrections.append((due, case, partial(self._unwind, case)))
        else:
            self._corrections.append((due, case, partial(self._payouts.correct, case, command.rate)))
        return None

    def _unwind(self, case: Case) -> None:
        self._payouts.take_back(case)
        if case.lotteries:
            self._calls.reverse(case, None)
        for name, quantity in case.picked.items():  # what was tendered
            self._custody.set_aside(self._books.accounts[name], facts.Pocket.TENDERED, case.listing, -quantity)
        self._books.events.append(facts.ActionReversed(self._books.now, case.terms.id))
        self._set_chills([case])

    def _earmark(self, command: commands.Earmark) -> None:
        self._custody.earmark(command)
        if command.release:
            self._pay_what_is_due(self._cases.values())

    def _reclaim(self, command: commands.ReclaimShort) -> None:
        if objection := self._calls.reclaim(list(self._cases.values()), command):
            self._books.refuse(command.by, "reclaim_short", objection, command.ref)
