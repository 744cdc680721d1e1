"""What happened to each trade."""

from collections import defaultdict
from collections.abc import Callable

from cdl.ledger.commits import Commit
from cdl.ledger.facts import Pended, TradeFact
from cdl.ledger.state import Ledger
from cdl.ledger.trades import TradeState
from cdl.views.narrator import is_told
from cdl.views.view import View, on


class Stories(View):
    def __init__(self, ledger: Ledger, is_wanted: Callable[[TradeState], object] = bool) -> None:
        super().__init__(ledger)
        self.facts: dict[int, list[TradeFact]] = defaultdict(list)  # by entry
        self._is_wanted = is_wanted

    @on(Commit)
    def _take(self, commit: Commit) -> None:
        for step in commit.steps:
            for posting in step.postings:
                # A trade that pends at the cutoff fails in the same step, for the same reason.
                if isinstance(posting, TradeFact) and not isinstance(posting, Pended):
                    self._add(posting)
            if isinstance(step.cause, TradeFact):  # last, as a recall comes before the delivery that it covers
                self._add(step.cause)

    def _add(self, fact: TradeFact) -> None:
        if fact.entry and is_told(fact) and self._is_wanted(self.ledger.trades[fact.entry - 1]):
            self.facts[fact.entry].append(fact)
