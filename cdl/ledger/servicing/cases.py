"""The state of asset servicing: each corporate action in progress, and the transactions of IVORS."""

from collections import Counter, defaultdict
from datetime import date
from decimal import Decimal

from cdl.ledger.opening import Opening
from cdl.ledger.servicing.facts import Held, IvorsTransaction, Payout
from cdl.ledger.servicing.notes import ActionProgress, Correction, Election, Tally
from cdl.ledger.servicing.terms import CorporateAction


class ActionCase:
    def __init__(self, terms: CorporateAction) -> None:
        self.terms = terms
        self.progress = ActionProgress()
        self.holders: dict[str, Held] | None = None  # at the close of the as-of date
        self.elections: dict[str, tuple[Election, ...]] = {}
        self.tallies: dict[Tally, Counter[str]] = {tally: Counter() for tally in Tally}
        self.payouts: list[Payout] = []
        self.reclaimable: dict[tuple[str, str], tuple[int, int]] = {}  # an entry and a quantity, by deliverer and ref

    @property
    def picked(self) -> Counter[str]:
        return self.tallies[Tally.PICKED]


class ServicingState:
    def __init__(self, opening: Opening) -> None:
        self.cases = {terms.id: ActionCase(terms) for terms in opening.corporate_actions}
        self.cases_in: dict[str, list[ActionCase]] = defaultdict(list)  # by ISIN
        for case in self.cases.values():
            self.cases_in[case.terms.isin].append(case)
        self.corrections: tuple[Correction, ...] = ()
        self.refunds: dict[str, Decimal] = {}  # for the next monthly bill
        self.month = opening.start.replace(day=1)
        self.ivors: dict[str, IvorsTransaction] = {}  # by id
        self.ivors_entered: Counter[date] = Counter()
        self.ivors_named: dict[tuple[str, str], list[str]] = {}  # ids, by who may update them and an id or reference
