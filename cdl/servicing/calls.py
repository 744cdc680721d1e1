"""Partial calls on the ledger: lotteries, their reversal, and the reclaim of a short position."""

from collections.abc import Mapping

from cdl.core.books import Books
from cdl.core.desk import Desk
from cdl.ledger.commands import DeliverAtDtc
from cdl.ledger.servicing.cases import ActionCase
from cdl.ledger.servicing.commands import ReclaimShort
from cdl.ledger.servicing.facts import CallResult, LotteryRun, LotteryType
from cdl.ledger.servicing.notes import ReclaimableSet, Tallied, Tally
from cdl.ledger.servicing.terms import Method
from cdl.ledger.words import Kind, Objection, Pocket, Status
from cdl.servicing.custody import Custody
from cdl.servicing.lottery import LotteryError, adjusted_positions, run_lottery
from cdl.servicing.progress import advance

REVERSALS = (LotteryType.PARTIAL_REVERSAL, LotteryType.FULL_REVERSAL)


class Calls:
    def __init__(self, books: Books, desk: Desk, custody: Custody) -> None:
        self._books = books
        self._ledger = books.ledger
        self._desk = desk
        self._custody = custody

    def call(self, case: ActionCase, quantity: int) -> Objection | None:
        """An original or a supplemental lottery. If DTC holds less than is called, all that can be is."""
        assert case.holders is not None
        pool = {name: held.uncalled - case.tallies[Tally.TAKEN][name] for name, held in case.holders.items()}
        most = sum(adjusted_positions(pool, case.terms.increment).values())
        kind = LotteryType.SUPPLEMENTAL if case.progress.lotteries else LotteryType.ORIGINAL
        if objection := self._draw(case, pool, quantity, min(quantity, most), kind):
            return objection
        for trade in self._ledger.trades:
            is_delivered = trade.kind is Kind.ORDINARY and trade.status is Status.MADE
            in_window = trade.terms.isin == case.terms.isin and trade.terms.settle > case.terms.as_of
            if is_delivered and in_window and (trade.deliverer, trade.ref) not in case.reclaimable:
                self._books.post(ReclaimableSet(case.terms.id, trade.entry, trade.settled_quantity))
        if case.terms.method is Method.SPLIT:
            self.swing_remainder(case)
        return None

    def reverse(self, case: ActionCase, quantity: int | None) -> Objection | None:
        """Give back all that is called, or a quantity that a lottery picks."""
        if quantity is None:
            self._move(case, case.picked, dict(case.picked), LotteryType.FULL_REVERSAL, case.picked.total())
            return None
        return self._draw(case, dict(case.picked), quantity, quantity, LotteryType.PARTIAL_REVERSAL)

    def _draw(
        self, case: ActionCase, pool: dict[str, int], asked: int, quantity: int, kind: LotteryType
    ) -> Objection | None:
        terms = case.terms
        try:
            result = run_lottery(pool, quantity, self._books.now.date(), terms.increment, terms.base)
        except LotteryError as error:
            return Objection("DQUA", str(error))
        self._move(case, result.adjusted, result.called, kind, asked)
        return None

    def _move(
        self, case: ActionCase, entered: Mapping[str, int], picked: Mapping[str, int], kind: LotteryType, asked: int
    ) -> None:
        """All that is called comes out of the free position, even if that drives it short."""
        books, terms, results = self._books, case.terms, []
        target = terms.new_isin if terms.method is Method.SPLIT else terms.contra_isin
        sign = -1 if kind in REVERSALS else 1
        changes = {name: sign * picked.get(name, 0) for name in case.holders or ()}
        for name, held in (case.holders or {}).items():
            account, change = self._ledger.accounts[name], changes[name]
            if target:
                self._custody.swing(account, terms.isin, target, change)
            else:
                self._custody.set_aside(account, Pocket.CALLED, terms.isin, change)
            uncalled, current = held.uncalled - case.picked[name] - change, self._custody.held(account, terms.isin)
            results.append(CallResult(held, entered.get(name, 0), sign * change, uncalled, current.uncalled))
        books.step(LotteryRun(books.now, terms.id, kind, case.progress.lotteries + 1, tuple(results), asked))
        advance(books, case, lotteries=case.progress.lotteries + 1)
        captured = (each for each in self._ledger.servicing.cases_in[terms.isin] if each.holders is not None)
        books.post(Tallied(terms.id, Tally.PICKED, changes))
        books.post(*(Tallied(each.terms.id, Tally.TAKEN, changes) for each in captured))

    def swing_remainder(self, case: ActionCase) -> None:
        """Every uncalled position, short ones too, goes to the issue that is not refunded."""
        custody, remainder = self._custody, case.terms.remainder_isin
        for held in list(custody.holders(case.terms.isin)):
            account = self._ledger.accounts[held.account]
            custody.swing(account, case.terms.isin, remainder, held.free)
            for pocket, quantity in ((Pocket.PLEDGED, held.pledged), (Pocket.SEGREGATED, held.segregated)):
                custody.swing(account.pockets[pocket], case.terms.isin, remainder, quantity)

    def reclaim(self, cases: list[ActionCase], command: ReclaimShort) -> Objection | None:
        """Have a delivery made between publication and the lottery sent back, as far as it covers the short."""
        key = command.by, command.ref
        case = next((case for case in cases if key in case.reclaimable), None)
        if case is None:
            return Objection("NRGN", "no ordinary delivery of that reference was made between publication and lottery")
        entry, left = case.reclaimable[key]
        trade, isin = self._ledger.trades[entry - 1], case.terms.isin
        short = -self._ledger.accounts[command.by].holdings[isin].quantity
        if (quantity := min(left, short, case.picked[command.by])) <= 0:
            return Objection("DQUA", "there is no short position that this delivery could cover")
        self._desk.deliver_at_dtc(DeliverAtDtc(trade.receiver, trade.ref, command.by, isin, quantity))
        self._books.post(ReclaimableSet(case.terms.id, entry, left - quantity))
        return None
