"""Asset servicing as a whole: it takes each corporate action from announcement to allocation."""

from collections.abc import Callable, Iterable
from datetime import date, timedelta
from decimal import Decimal
from functools import partial
from typing import Any

from cdl.base.money import USD, round_down
from cdl.core.books import Books
from cdl.core.desk import Desk
from cdl.core.recycler import Recycler
from cdl.core.session import Session
from cdl.ledger.commands import Begin, Command, DeliverAtDtc
from cdl.ledger.servicing import commands, facts
from cdl.ledger.servicing.cases import ActionCase
from cdl.ledger.servicing.commands import Milestone
from cdl.ledger.servicing.notes import Correction, CorrectionsSet, HoldersFixed
from cdl.ledger.servicing.terms import BY_LOTTERY, Method
from cdl.ledger.words import Chill, Objection, Phase, Pocket, Turn
from cdl.servicing import schedule
from cdl.servicing.calls import Calls
from cdl.servicing.custody import Custody
from cdl.servicing.elections import Elections
from cdl.servicing.ivors import Ivors
from cdl.servicing.payouts import Payouts
from cdl.servicing.progress import advance

ONE_DAY = timedelta(days=1)


class AssetServicing:
    def __init__(self, books: Books, session: Session, desk: Desk, recycler: Recycler) -> None:
        self._books = books
        self._ledger = books.ledger
        self._opening = books.ledger.opening
        self._state = books.ledger.servicing
        self._cases = self._state.cases
        self._session, self._desk, self._recycler = session, desk, recycler
        self._custody = custody = Custody(books)
        self._payouts = Payouts(books, session, custody)
        self._elections = Elections(books, custody, self._payouts)
        self._ivors = Ivors(books, session, custody)
        self._calls = Calls(books, desk, custody)
        self._standing_chills = {each.isin: each.chills for each in self._opening.securities}

    def handlers(self) -> dict[type[Command], Callable[[Any], None]]:
        return {
            commands.Reach: self._reach,
            commands.Elect: partial(self._on_case, "elect", self._elections.elect),
            commands.Supplement: partial(self._on_case, "supplement", self._supplement),
            commands.Reverse: partial(self._on_case, "reverse", self._reverse),
            commands.ChargeBack: partial(self._on_case, "charge_back", self._charge_back),
            commands.Earmark: self._earmark,
            commands.ReclaimShort: self._reclaim,
            commands.EnterIvors: self._ivors.enter,
            commands.UpdateIvors: self._ivors.update,
        }

    def begin(self, _: Begin) -> None:
        for case in self._cases.values():
            self._capture(case, self._closed_on)  # For an as-of date before the run, the opening positions stand in.
            for when, milestone in schedule.agenda(case.terms, self._opening):
                self._books.schedule(when, Turn.SERVICING, milestone)

    @property
    def _closed_on(self) -> date:
        return self._ledger.phase_days.get(Phase.NIGHT, self._opening.start - ONE_DAY)

    # The calendar

    def _reach(self, command: commands.Reach) -> None:
        case, books = self._cases[command.action], self._books
        if case.progress.is_reversed:
            return
        if command.milestone is Milestone.ANNOUNCE:
            books.step(facts.Announced(books.now, case.terms))
            advance(books, case, is_announced=True)
            if case.terms.as_of < self._opening.start:
                self._report_holders(case)
        elif command.milestone is Milestone.LOTTERY:
            self._calls.call(case, case.terms.called)
        else:
            today, in_time = books.now.date(), books.now.time() <= self._opening.servicing.funds_by
            allocate_from = max(case.terms.payable, today if in_time else today + ONE_DAY)
            books.step(facts.Funded(books.now, case.terms.id))
            advance(books, case, funded_on=today, allocate_from=allocate_from)
        self._set_chills([case])
        self._pay_what_is_due([case])

    def after_opening(self, today: date) -> None:
        if self._ledger.session.dtc_open:
            self._payouts.credit_refunds(today)
        self._pay_what_is_due(self._cases.values())
        self._ivors.settle_due()

    def at_close(self, today: date) -> None:
        for case in self._cases.values():
            if self._capture(case, today):
                self._report_holders(case)
            if _is_running(case) and not case.progress.first_paid_on and case.elections:
                self._payouts.expect(case)
            if (
                case.terms.method is Method.SPLIT and case.progress.lotteries
            ):  # for shares that were in transit at the time
                self._calls.swing_remainder(case)
            if case.progress.presented_on == today:
                agent = self._ledger.accounts[case.terms.paying_agent]
                self._custody.retire(agent, case.terms.isin, max(agent.holdings[case.terms.isin].quantity, 0))
        self._set_chills(self._cases.values())

    def _capture(self, case: ActionCase, closed: date) -> bool:
        wanted = case.terms.method in (Method.DISTRIBUTE, *BY_LOTTERY)
        if is_due := wanted and case.holders is None and case.terms.as_of <= closed:
            self._books.post(HoldersFixed(case.terms.id, tuple(self._custody.holders(case.terms.isin))))
        return is_due

    def _report_holders(self, case: ActionCase) -> None:
        if case.holders is not None:
            holdings = tuple(case.holders.values())
            self._books.step(facts.HoldingsCaptured(self._books.now, case.terms.id, holdings))

    def _set_chills(self, changed: Iterable[ActionCase]) -> None:
        day = self._session.calendar.next_dtc_day(self._closed_on)  # The night cycle belongs to the next day.
        chilling = (case for case in changed if case.terms.method in (Method.REDEEM, Method.SPLIT))
        wanted = {case.terms.isin: set(self._standing_chills[case.terms.isin]) for case in chilling}
        for case in (case for isin in wanted for case in self._state.cases_in[isin]):
            if _is_running(case):
                wanted[case.terms.isin] |= schedule.chills_on(self._session.calendar, case.terms, day)
                if case.terms.method is Method.SPLIT and case.progress.lotteries:
                    wanted[case.terms.isin].add(Chill.GLOBAL_LOCK)  # The original issue has ceased to exist.
        for isin, chills in wanted.items():
            if chills != self._ledger.listings[isin].chills:
                self._books.step(facts.ChillsSet(self._books.now, isin, tuple(sorted(chills))))
                self._recycler.reconsider(isin)

    # Money

    def _can_pay(self, case: ActionCase) -> bool:
        today = self._books.now.date()
        return self._ledger.session.dtc_open and schedule.is_payment_day(self._session.calendar, case.terms, today)

    def _pay_what_is_due(self, cases: Iterable[ActionCase]) -> None:
        today = self._books.now.date()
        for correction in self._state.corrections:
            if correction.due <= today and self._can_pay(self._cases[correction.action]):
                self._make_correction(correction)
        for case in cases:
            if case.progress.is_reversed or today < case.progress.allocate_from or not self._can_pay(case):
                continue
            if case.terms.method is not Method.PRESENT:
                self._payouts.allocate(case)
            elif case.progress.presented_on != today:
                self._present(case, today)

    def _make_correction(self, correction: Correction) -> None:
        case, left = self._cases[correction.action], list(self._state.corrections)
        left.remove(correction)
        self._books.post(CorrectionsSet(tuple(left)))
        if correction.rate is None:
            self._unwind(case)
        else:
            self._payouts.correct(case, correction.rate)

    def _correct_on(self, due: date, case: ActionCase, rate: Decimal | None) -> None:
        self._books.post(CorrectionsSet((*self._state.corrections, Correction(due, case.terms.id, rate))))

    def _present(self, case: ActionCase, today: date) -> None:
        """Each presentment is a delivery under the usual checks. One that drops is presented again the next day."""
        terms = case.terms
        advance(self._books, case, presented_on=today)
        for held in self._custody.holders(case.terms.isin):
            amount = round_down(held.free * (terms.rate + terms.premium + terms.accrued) / terms.per)
            if amount > 0 and held.account != terms.paying_agent:
                order = DeliverAtDtc(
                    held.account, terms.id, terms.paying_agent, terms.isin, held.free, today, amount, USD
                )
                self._desk.deliver_at_dtc(order)

    # What participants and agents ask for

    def _on_case(self, verb: str, act: Callable[[ActionCase, Any], Objection | None], command: Any) -> None:
        case = self._cases[command.action]
        if not _is_running(case):
            objection: Objection | None = Objection("NRGN", "the action is not yet announced, or has been reversed")
        else:
            objection = act(case, command)
        if objection:
            self._books.refuse(getattr(command, "by", None), verb, objection, command.action)
        self._pay_what_is_due([case])

    def _supplement(self, case: ActionCase, command: commands.Supplement) -> Objection | None:
        if case.terms.method is not Method.CALL or not case.progress.lotteries:
            return Objection("NARR", "only a partial call whose lottery has run can be supplemented")
        return self._calls.call(case, command.quantity)

    def _reverse(self, case: ActionCase, command: commands.Reverse) -> Objection | None:
        if command.quantity is not None:
            if case.terms.method is not Method.CALL or not case.progress.lotteries or case.payouts:
                return Objection("NARR", "a part can be reversed only between a call's lottery and its allocation")
            return self._calls.reverse(case, command.quantity)
        if case.progress.presented_on or (case.terms.method is Method.SPLIT and case.progress.lotteries):
            return Objection("NARR", "presentments and swings cannot be reversed")
        advance(self._books, case, is_reversed=True)
        if case.payouts:
            self._correct_on(self._books.now.date(), case, None)
        else:
            self._unwind(case)
        return None

    def _charge_back(self, case: ActionCase, command: commands.ChargeBack) -> Objection | None:
        """Holders get one day's notice."""
        calendar, today = self._session.calendar, self._books.now.date()
        if not case.payouts or not case.progress.funded_on:
            return Objection("NARR", "nothing has been allocated")
        if command.rate is None and today > schedule.dtc_days_from(calendar, case.progress.funded_on, 1):
            return Objection("LATE", "an agent can have its funds back only within one business day of funding")
        due = schedule.payment_day(calendar, case.terms, today + ONE_DAY)
        self._books.step(facts.ChargeBackNoticed(self._books.now, case.terms.id, due, command.rate))
        if command.rate is None:
            advance(self._books, case, is_reversed=True)
        self._correct_on(due, case, command.rate)
        return None

    def _unwind(self, case: ActionCase) -> None:
        self._payouts.take_back(case)
        if case.progress.lotteries:
            self._calls.reverse(case, None)
        for name, quantity in case.picked.items():  # what was tendered
            self._custody.set_aside(self._ledger.accounts[name], Pocket.TENDERED, case.terms.isin, -quantity)
        self._books.step(facts.ActionReversed(self._books.now, case.terms.id))
        self._set_chills([case])

    def _earmark(self, command: commands.Earmark) -> None:
        self._custody.earmark(command)
        if command.release:
            self._pay_what_is_due(self._cases.values())

    def _reclaim(self, command: commands.ReclaimShort) -> None:
        if objection := self._calls.reclaim(list(self._cases.values()), command):
            self._books.refuse(command.by, "reclaim_short", objection, command.ref)


def _is_running(case: ActionCase) -> bool:
    return case.progress.is_announced and not case.progress.is_reversed
