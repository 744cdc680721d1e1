"""Accepted trades, and the register that finds them."""

from datetime import date, datetime

from cdl.core.accounts import Account, Listing
from cdl.ledger.facts import Accepted, Terms
from cdl.ledger.words import Action, Kind, PendReason, Status

Place = tuple[int, date, int]  # in the queue: the deliverer's own priority, settlement date, order of entry


class Trade:
    __slots__ = (
        "amount",
        "currency",
        "deliverer",
        "departed_at",
        "entered",
        "entry",
        "gate",
        "holds",
        "kind",
        "listing",
        "quantity",
        "reason",
        "receiver",
        "ref",
        "status",
        "submitter",
        "terms",
    )

    def __init__(self, accepted: Accepted, deliverer: Account, receiver: Account, listing: Listing) -> None:
        self.entry = accepted.entry
        self.entered = accepted.time
        self.ref = accepted.ref
        self.kind = accepted.kind
        self.deliverer = deliverer
        self.receiver = receiver
        self.submitter = deliverer if accepted.submitter == deliverer.id else receiver
        self.status = Status.CONFIRMED if self.kind is Kind.ORDINARY else Status.UNCONFIRMED
        self.reason: PendReason | None = None
        self.holds: tuple[Account, ...] = ()
        self.gate = 0  # how many gates it has passed today
        self.departed_at: datetime | None = None  # while it is in flight
        self.set_terms(accepted.terms, listing)

    def set_terms(self, terms: Terms, listing: Listing) -> None:
        self.terms = terms
        self.listing = listing
        self.quantity = int(terms.quantity)
        self.amount = terms.amount
        self.currency = terms.currency

    @property
    def contra(self) -> Account:
        return self.receiver if self.submitter is self.deliverer else self.deliverer

    def place(self) -> Place:
        """A participant's priorities only ever move its own deliveries back, so it gains nothing on others."""
        priority = self.deliverer.recycle_priority
        rank = 0
        if priority and self.quantity:
            rank = priority.index(self.kind) if self.kind in priority else len(priority)
        return rank, self.terms.settle, self.entry


class Register:
    def __init__(self) -> None:
        self.entries = 0
        self.open: dict[int, Trade] = {}  # by entry, and in that order
        self.ordinary: list[Trade] = []
        self._by_id: dict[str, Trade] = {}
        self._submitted: dict[tuple[str, str], Trade] = {}
        self._alleged: dict[tuple[str, str], list[Trade]] = {}

    def next_entry(self) -> int:
        self.entries += 1
        return self.entries

    def next_id(self) -> str:
        return f"T{len(self._by_id) + 1:09}"

    def add(self, trade: Trade, trade_id: str) -> None:
        self.open[trade.entry] = trade
        if trade_id:
            self._by_id[trade_id] = trade
            self._submitted[trade.submitter.id, trade.ref] = trade
            self._alleged.setdefault((trade.contra.id, trade.ref), []).append(trade)
        else:
            self.ordinary.append(trade)

    def close(self, trade: Trade, status: Status) -> None:
        trade.status = status
        del self.open[trade.entry]

    def has_used(self, account: str, ref: str) -> bool:
        return (account, ref) in self._submitted

    def contra_of(self, trade_id: str) -> str:
        return self._by_id[trade_id].contra.id if trade_id in self._by_id else ""

    def with_id(self, account: str, trade_id: str) -> Trade | None:
        """To a stranger, another's trade does not exist."""
        trade = self._by_id.get(trade_id)
        return trade if trade and account in (trade.deliverer.id, trade.receiver.id) else None

    def find(self, account: str, name: str, action: Action) -> Trade | None:
        """The trade that an account means by an id or a reference."""
        if trade := self.with_id(account, name):
            return trade
        own = self._submitted.get((account, name))
        alleged = self._alleged.get((account, name), [])
        if action not in (Action.CONFIRM, Action.DK):
            return own or next((each for each in alleged if each.entry in self.open), alleged[0] if alleged else None)
        unanswered = next((each for each in alleged if each.status is Status.UNCONFIRMED), None)
        return unanswered or (alleged[0] if alleged else own)
