"""Park and wake: each waiting trade is parked on what stopped it, and woken only when it would now fit."""

from collections import defaultdict
from heapq import heappop, heappush
from itertools import count

from cdl.core.checks import RecallCover
from cdl.core.least_need import NeedTree, QueuePlace
from cdl.ledger.accounts import Limit, Need
from cdl.ledger.state import Ledger
from cdl.ledger.trades import TradeState
from cdl.ledger.words import PendReason

DEPENDS_ON_THE_SECURITY = (PendReason.DELIVERER_COLLATERAL, PendReason.RECEIVER_COLLATERAL, PendReason.SECURITY_CHILLED)

Waits = tuple[tuple[Limit, Need], ...]


class LimitQueue:
    __slots__ = ("limit", "offered", "tree", "watches")

    def __init__(self, limit: Limit) -> None:
        self.limit = limit
        self.watches = (limit.holding, limit.monitor) if isinstance(limit, RecallCover) else (limit,)
        self.tree = NeedTree()
        self.offered: QueuePlace | None = None  # its live entry in the heap; any other is stale


class WaitingRoom:
    """Hands out trades in queue order: the new ones, and the parked ones whose limit now has headroom.

    A queue with a member that fits has an entry in the heap at or before that member's place. Headroom can shrink
    before the entry comes up, so the queue is asked again then.
    """

    def __init__(self, ledger: Ledger) -> None:
        self._changed = ledger.changed
        self._accounts = ledger.accounts
        self._heap: list[tuple[QueuePlace, int, TradeState | LimitQueue]] = []
        self._tiebreak = count()
        self._queues: dict[Limit, LimitQueue] = {}
        self._watchers: dict[Limit, dict[LimitQueue, None]] = {}
        self._parked: dict[QueuePlace, tuple[TradeState, Waits]] = {}
        self._sensitive: dict[str, dict[QueuePlace, TradeState]] = defaultdict(dict)

    def place_of(self, trade: TradeState) -> QueuePlace:
        """A participant's priorities only ever move its own deliveries back, so it gains nothing on others."""
        priority = self._accounts[trade.deliverer].recycle_priority
        rank = 0
        if priority and trade.terms.quantity:
            rank = priority.index(trade.kind) if trade.kind in priority else len(priority)
        return rank, trade.terms.settle, trade.entry

    def add(self, trade: TradeState) -> None:
        heappush(self._heap, (self.place_of(trade), next(self._tiebreak), trade))

    def park(self, trade: TradeState, reason: PendReason, waits: Waits) -> None:
        place = self.place_of(trade)
        self._parked[place] = trade, waits
        if reason in DEPENDS_ON_THE_SECURITY:
            self._sensitive[trade.terms.isin][place] = trade
        for limit, need in waits:
            (self._queues.get(limit) or self._open_queue(limit)).tree.add(place, need)

    def wake_sensitive_to(self, isin: str) -> None:
        """The parked trades whose need depends on a security's value or its chills."""
        for place in list(self._sensitive[isin]):
            self.add(self._unpark(place))

    def next(self) -> TradeState | None:
        if self._changed and self._watchers:
            for limit in self._watchers.keys() & self._changed:  # in any order, since the heap restores the queue's
                for queue in self._watchers[limit]:
                    self._offer(queue)
        self._changed.clear()
        while self._heap:
            place, _, item = heappop(self._heap)
            if isinstance(item, TradeState):
                return item
            if trade := self._take(item, place):
                return trade
        return None

    def _take(self, queue: LimitQueue, place: QueuePlace) -> TradeState | None:
        if queue.offered != place:
            return None
        queue.offered = None
        trade = self._unpark(place) if queue.tree.first_fit(queue.limit.headroom()) == place else None
        self._offer(queue)
        return trade

    def _offer(self, queue: LimitQueue) -> None:
        first = queue.tree.first_fit(queue.limit.headroom())
        if first is not None and (queue.offered is None or first < queue.offered):
            queue.offered = first
            heappush(self._heap, (first, next(self._tiebreak), queue))

    def _unpark(self, place: QueuePlace) -> TradeState:
        trade, waits = self._parked.pop(place)
        self._sensitive[trade.terms.isin].pop(place, None)
        for limit, _ in waits:
            queue = self._queues[limit]
            queue.tree.remove(place)
            if not queue.tree:
                self._close_queue(queue)
        return trade

    def _open_queue(self, limit: Limit) -> LimitQueue:
        queue = self._queues[limit] = LimitQueue(limit)
        for watched in queue.watches:
            self._watchers.setdefault(watched, {})[queue] = None
        return queue

    def _close_queue(self, queue: LimitQueue) -> None:
        del self._queues[queue.limit]
        for watched in queue.watches:
            del self._watchers[watched][queue]
            if not self._watchers[watched]:
                del self._watchers[watched]
