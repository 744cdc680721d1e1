"""Park and wake: each waiting trade is parked on what stopped it, and woken only when it would now fit."""

from collections import defaultdict
from heapq import heappop, heappush
from itertools import count

from cdl.core.accounts import Limit, Listing
from cdl.core.checks import RecallCover, Stop
from cdl.core.least_need import NeedTree
from cdl.core.trade import Place, Trade
from cdl.ledger.words import PendReason

DEPENDS_ON_THE_SECURITY = (PendReason.DELIVERER_COLLATERAL, PendReason.RECEIVER_COLLATERAL, PendReason.SECURITY_CHILLED)


class Queue:
    __slots__ = ("limit", "offered", "tree", "watches")

    def __init__(self, limit: Limit) -> None:
        self.limit = limit
        self.watches = (limit.holding, limit.monitor) if isinstance(limit, RecallCover) else (limit,)
        self.tree = NeedTree()
        self.offered: Place | None = None  # its live entry in the heap; any other is stale


class WaitingRoom:
    """Hands out trades in queue order: the new ones, and the parked ones whose limit now has room.

    A queue with a member that fits has an entry in the heap at or before that member's place. Room can shrink
    before the entry comes up, so the queue is asked again then.
    """

    def __init__(self, changed: list[Limit]) -> None:
        self._changed = changed
        self._heap: list[tuple[Place, int, Trade | Queue]] = []
        self._tiebreak = count()
        self._queues: dict[Limit, Queue] = {}
        self._watchers: dict[Limit, dict[Queue, None]] = {}
        self._parked: dict[Place, tuple[Trade, Stop]] = {}
        self._sensitive: dict[Listing, dict[Place, Trade]] = defaultdict(dict)

    def add(self, trade: Trade) -> None:
        heappush(self._heap, (trade.place(), next(self._tiebreak), trade))

    def park(self, trade: Trade, stop: Stop) -> None:
        place = trade.place()
        self._parked[place] = trade, stop
        if stop.reason in DEPENDS_ON_THE_SECURITY:
            self._sensitive[trade.listing][place] = trade
        for limit, need in stop.waits:
            (self._queues.get(limit) or self._open_queue(limit)).tree.add(place, need)

    def sensitive_to(self, listing: Listing) -> list[Trade]:
        """The parked trades whose need depends on a security's value or its chills."""
        return list(self._sensitive[listing].values())

    def wake(self, trade: Trade) -> None:
        self.add(self._unpark(trade.place()))

    def next(self) -> Trade | None:
        if self._changed:
            for limit in self._watchers.keys() & self._changed:  # in any order, since the heap restores the queue's
                for queue in self._watchers[limit]:
                    self._offer(queue)
            self._changed.clear()
        while self._heap:
            place, _, item = heappop(self._heap)
            if isinstance(item, Trade):
                return item
            if trade := self._take(item, place):
                return trade
        return None

    def _take(self, queue: Queue, place: Place) -> Trade | None:
        if queue.offered != place:
            return None
        queue.offered = None
        trade = self._unpark(place) if queue.tree.first_fit(queue.limit.room()) == place else None
        self._offer(queue)
        return trade

    def _offer(self, queue: Queue) -> None:
        first = queue.tree.first_fit(queue.limit.room())
        if first is not None and (queue.offered is None or first < queue.offered):
            queue.offered = first
            heappush(self._heap, (first, next(self._tiebreak), queue))

    def _unpark(self, place: Place) -> Trade:
        trade, stop = self._parked.pop(place)
        self._sensitive[trade.listing].pop(place, None)
        for limit, _ in stop.waits:
            queue = self._queues[limit]
            queue.tree.remove(place)
            if not queue.tree:
                self._close_queue(queue)
        return trade

    def _open_queue(self, limit: Limit) -> Queue:
        queue = self._queues[limit] = Queue(limit)
        for watched in queue.watches:
            self._watchers.setdefault(watched, {})[queue] = None
        return queue

    def _close_queue(self, queue: Queue) -> None:
        del self._queues[queue.limit]
        for watched in queue.watches:
            del self._watchers[watched][queue]
            if not self._watchers[watched]:
                del self._watchers[watched]
