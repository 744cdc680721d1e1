"""Partial calls on the ledger: lotteries, their reversal, and the reclaim of a short position."""

from collections.abc import Mapping

from cdl.core.accounts import Listing
from cdl.core.day import Day
from cdl.ledger.commands import DeliverAtDtc
from cdl.ledger.servicing.commands import ReclaimShort
from cdl.ledger.servicing.facts import CallResult, LotteryRun, LotteryType, Pocket
from cdl.ledger.servicing.terms import Method
from cdl.ledger.words import Objection, Status
from cdl.servicing.case import Case
from cdl.servicing.custody import Custody
from cdl.servicing.lottery import LotteryError, adjusted_positions, run_lottery

REVERSALS = (LotteryType.PARTIAL_REVERSAL, LotteryType.FULL_REVERSAL)


class Calls:
    def __init__(self, day: Day, custody: Custody, cases: Mapping[Listing, list[Case]]) -> None:
        self._cases = cases
        self._books = day.books
        self._desk = day.desk
        self._ordinary = day.register.ordinary
        self._custody = custody

    def call(self, case: Case, quantity: int) -> Objection | None:
        """An original or a supplemental lottery. If DTC holds less than is called, all that can be is."""
        assert case.holders is not None
        pool = {name: held.uncalled - case.taken[name] for name, held in case.holders.items()}
        most = sum(adjusted_positions(pool, case.terms.increment).values())
        kind = LotteryType.SUPPLEMENTAL if case.lotteries else LotteryType.ORIGINAL
        if objection := self._draw(case, pool, quantity, min(quantity, most), kind):
            return objection
        for trade in self._ordinary:
            in_window = trade.status is Status.MADE and trade.terms.settle > case.terms.as_of
            if trade.listing is case.listing and in_window:
                case.reclaimable.setdefault((trade.deliverer.id, trade.ref), (trade, trade.quantity))
        if case.terms.method is Method.SPLIT:
            self.swing_remainder(case)
        return None

    def reverse(self, case: Case, quantity: int | None) -> Objection | None:
        """Give back all that is called, or a quantity that a lottery picks."""
        if quantity is None:
            self._move(case, case.picked, dict(case.picked), LotteryType.FULL_REVERSAL, case.picked.total())
            return None
        return self._draw(case, dict(case.picked), quantity, quantity, LotteryType.PARTIAL_REVERSAL)

    def _draw(self, case: Case, pool: dict[str, int], asked: int, quantity: int, kind: LotteryType) -> Objection | None:
        terms = case.terms
        try:
            result = run_lottery(pool, quantity, self._books.now.date(), terms.increment, terms.base)
        except LotteryError as error:
            return Objection("DQUA", str(error))
        self._move(case, result.adjusted, result.called, kind, asked)
        return None

    def _move(
        self, case: Case, entered: Mapping[str, int], picked: Mapping[str, int], kind: LotteryType, asked: int
    ) -> None:
        """All that is called comes out of the free position, even if that drives it short."""
        books, terms, results = self._books, case.terms, []
        target = terms.new_isin if terms.method is Method.SPLIT else terms.contra_isin
        for name, held in (case.holders or {}).items():
            account, adjusted, quantity = books.accounts[name], entered.get(name, 0), picked.get(name, 0)
            signed = -quantity if kind in REVERSALS else quantity
            case.picked[name] += signed
            for other in self._cases[case.listing]:
                other.taken[name] += signed if other.holders is not None else 0
            if target:
                self._custody.swing(account, case.listing, books.listings[target], signed)
            else:
                self._custody.set_aside(account, Pocket.CALLED, case.listing, signed)
            current = self._custody.held(account, case.listing).uncalled
            results.append(CallResult(held, adjusted, quantity, held.uncalled - case.picked[name], current))
        case.lotteries += 1
        books.events.append(LotteryRun(books.now, terms.id, kind, case.lotteries, tuple(results), asked))

    def swing_remainder(self, case: Case) -> None:
        """Every uncalled position, short ones too, goes to the issue that is not refunded."""
        books, custody = self._books, self._custody
        remainder = books.listings[case.terms.remainder_isin]
        for held in list(custody.holders(case.listing)):
            account = books.accounts[held.account]
            custody.swing(account, case.listing, remainder, held.free)
            for pocket, quantity in ((Pocket.PLEDGED, held.pledged), (Pocket.SEGREGATED, held.segregated)):
                custody.swing(custody.pocket(account, pocket), case.listing, remainder, quantity)

    def reclaim(self, cases: list[Case], command: ReclaimShort) -> Objection | None:
        """Have a delivery made between publication and the lottery sent back, as far as it covers the short."""
        key = command.by, command.ref
        case = next((case for case in cases if key in case.reclaimable), None)
        if case is None:
            return Objection("NRGN", "no ordinary delivery of that reference was made between publication and lottery")
        trade, left = case.reclaimable[key]
        quantity = min(left, -trade.deliverer.holdings[case.listing].quantity, case.picked[command.by])
        if quantity <= 0:
            return Objection("DQUA", "there is no short position that this delivery could cover")
        case.reclaimable[key] = trade, left - quantity
        self._desk.deliver_at_dtc(DeliverAtDtc(trade.receiver.id, trade.ref, command.by, case.listing.isin, quantity))
        return None
