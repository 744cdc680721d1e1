"""Shares that asset servicing sets aside, deletes or creates: each such movement has a fact to account for it."""

from collections import Counter

from cdl.base.money import ZERO
from cdl.ledger.facts import PhaseBegan, SharesMoved
from cdl.ledger.servicing import facts
from cdl.ledger.servicing.facts import IvorsStatus, IvorsType, LotteryType
from cdl.ledger.servicing.terms import CorporateAction, Method
from cdl.ledger.words import AGENT, DTCZ, ISSUER, POCKET_MARK, Chill, Eligibility, Phase, Pocket, ReasonCode
from cdl.testing.auditor.books import AuditBooks
from cdl.testing.auditor.check import Check, Rest, Verdicts, on

REVERSALS = (LotteryType.PARTIAL_REVERSAL, LotteryType.FULL_REVERSAL)
VOLUNTARY = (Method.SURRENDER, Method.EXERCISE)
BARRED_BY: dict[str, Chill] = {Pocket.PLEDGED: Chill.PLEDGE, Pocket.SEGREGATED: Chill.SEGREGATE}


def pocket(account: str, name: Pocket) -> str:
    return f"{account}{POCKET_MARK}{name}"


class CustodyCheck(Check):
    """Movements are written now before their fact and now after it, so the two are netted until the link rests."""

    name = "custody"

    def __init__(self, books: AuditBooks) -> None:
        super().__init__(books)
        self._unexplained: Counter[tuple[str, str]] = Counter()
        self._tendered: dict[str, Counter[str]] = {}
        self._split: list[CorporateAction] = []
        self._ivors: dict[str, IvorsStatus] = {}

    def _calls_for(self, isin: str, quantity: int, source: str = AGENT, target: str = AGENT) -> None:
        self._unexplained[source, isin] += quantity
        self._unexplained[target, isin] -= quantity

    @on(Rest)
    def all_is_explained(self, rest: Rest) -> Verdicts:
        for (account, isin), quantity in self._unexplained.items():
            if quantity and account != AGENT:
                yield f"{account} has {abs(quantity):,} {'more' if quantity > 0 else 'fewer'} of {isin} than it should"
        self._unexplained.clear()

    @on(SharesMoved)
    def moves(self, fact: SharesMoved) -> Verdicts:
        books = self.books
        if fact is not books.cause:
            return
        if AGENT in (fact.source, fact.target) and books.eligibility[fact.isin] is not Eligibility.DTC_ONLY:
            legs = (DTCZ, ISSUER) if fact.target == AGENT else (ISSUER, DTCZ)
            yield SharesMoved(fact.time, 0, fact.isin, fact.quantity, *legs)
        owner, _, kept = max(fact.source, fact.target, key=len).partition(POCKET_MARK)
        is_earmark = fact.reason is ReasonCode.EARMARK and owner in (fact.source, fact.target)
        if is_earmark and owner == fact.source:
            yield from self._gives_up(fact, kept)
        if not (is_earmark and kept in BARRED_BY) and not self._retires_presentments(fact):
            self._calls_for(fact.isin, -fact.quantity, fact.source, fact.target)

    def _gives_up(self, fact: SharesMoved, kept: str) -> Verdicts:
        books, what = self.books, f"{fact.source} has {kept} {fact.quantity:,} of {fact.isin}"
        if books.chills[fact.isin] & {Chill.GLOBAL_LOCK, BARRED_BY.get(kept)}:
            yield f"{what} in spite of a chill"
        if fact.quantity > books.free(fact.source, fact.isin):
            yield f"{what}, which is more than is free"
        if fact.quantity * books.worth(fact.source, fact.isin) > max(books.party_of[fact.source].monitor, ZERO):
            yield f"{what}, which it needs as collateral"

    def _retires_presentments(self, fact: SharesMoved) -> bool:
        agents = {(terms.paying_agent, terms.isin) for terms in self.books.actions.values()}
        position, at_night = (fact.source, fact.isin), fact.time.time() == self.books.opening.timetable.night
        is_whole = fact.quantity == self.books.shares[fact.isin][fact.source]
        return at_night and is_whole and fact.target == AGENT and position in agents and not self._unexplained[position]

    @on(facts.Elected)
    def tenders(self, fact: facts.Elected) -> None:
        terms = self.books.actions[fact.action]
        if terms.method in VOLUNTARY and fact.quantity:
            self._tendered.setdefault(terms.id, Counter())[fact.account] += fact.quantity
            self._calls_for(terms.isin, fact.quantity, fact.account, pocket(fact.account, Pocket.TENDERED))

    @on(facts.ActionReversed)
    def gives_back(self, fact: facts.ActionReversed) -> None:
        for account, quantity in self._tendered.pop(fact.action, Counter()).items():
            self._calls_for(self.books.actions[fact.action].isin, quantity, pocket(account, Pocket.TENDERED), account)

    @on(facts.LotteryRun)
    def calls(self, fact: facts.LotteryRun) -> None:
        terms = self.books.actions[fact.action]
        for result in fact.results:
            account, called = result.held.account, -result.called if fact.type in REVERSALS else result.called
            if new_issue := terms.new_isin or terms.contra_isin:
                self._swings(account, terms.isin, new_issue, called)
            else:
                self._calls_for(terms.isin, called, account, pocket(account, Pocket.CALLED))
        if terms.method is Method.SPLIT:
            self._split.append(terms)
            self._swings_the_rest(terms)

    @on(Phase.NIGHT)
    def swings_stragglers(self, fact: PhaseBegan) -> None:
        for terms in self._split:
            self._swings_the_rest(terms)

    def _swings_the_rest(self, terms: CorporateAction) -> None:
        for account in sorted(self.books.at_dtc):
            for part in (account, pocket(account, Pocket.PLEDGED), pocket(account, Pocket.SEGREGATED)):
                left = self.books.shares[terms.isin].get(part, 0) - self._unexplained[part, terms.isin]
                self._swings(part, terms.isin, terms.remainder_isin, left)

    def _swings(self, account: str, old: str, new: str, quantity: int) -> None:
        self._calls_for(old, quantity, source=account)
        self._calls_for(new, quantity, target=account)

    @on(facts.Allocated)
    def redeems(self, fact: facts.Allocated) -> None:
        terms, account, quantity = self.books.actions[fact.action], fact.payout.account, fact.payout.quantity
        if fact.why == "adjustment" or terms.method is Method.DISTRIBUTE:
            return
        quantity = -abs(quantity) if fact.why == "charge_back" else quantity
        if terms.method is Method.REDEEM or terms.contra_isin:
            self._calls_for(terms.contra_isin or terms.isin, quantity, source=account)
        else:
            kept = Pocket.CALLED if terms.method is Method.CALL else Pocket.TENDERED
            self._calls_for(terms.isin, quantity, source=pocket(account, kept))
        if terms.method is Method.EXERCISE:
            self._calls_for(terms.new_isin, quantity, target=account)

    @on(facts.IvorsChanged)
    def redeems_units(self, fact: facts.IvorsChanged) -> Verdicts:
        deal, before = fact.transaction, self._ivors.get(fact.transaction.transaction_id)
        self._ivors[deal.transaction_id], tendered = deal.status, pocket(deal.account, Pocket.TENDERED)
        if before is None:
            self._calls_for(deal.isin, deal.quantity, deal.account, tendered)
        if before is IvorsStatus.SETTLED or (deal.status is IvorsStatus.SETTLED and before is not IvorsStatus.PRICED):
            yield f"the IVORS transaction {deal.ref} cannot go from {before or 'new'} to {deal.status}"
        if deal.status is IvorsStatus.SETTLED:
            is_bought = deal.decision == "buy_back" if deal.decision else deal.type is IvorsType.SALE_TO_SPONSOR
            self._calls_for(deal.isin, deal.quantity, tendered, deal.sponsor if is_bought else AGENT)
