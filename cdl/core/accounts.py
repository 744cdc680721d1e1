"""The things that hold shares and money. Those with a `room` are the limits on which a trade can wait."""

from decimal import Decimal
from typing import Protocol

from cdl.base.money import CAD, NO_LIMIT, USD, ZERO
from cdl.ledger.opening import Security
from cdl.ledger.words import Chill, Eligibility, Kind

Need = Decimal | int  # money, or shares

BARS_ANY_DELIVERY = frozenset({Chill.DELIVER, Chill.GLOBAL_LOCK})
BARS_CROSSING = BARS_ANY_DELIVERY | {Chill.INTER_DEPOSITORY}


class Limit(Protocol):
    def room(self) -> Need:
        """The greatest need that would pass now."""


class Listing:
    """A security as it stands today."""

    __slots__ = (
        "chills",
        "eligibility",
        "haircut",
        "held_at_cds",
        "holdings",
        "isin",
        "ofac",
        "price_cad",
        "value_cad",
        "value_usd",
    )

    def __init__(self, security: Security) -> None:
        self.isin = security.isin
        self.eligibility = security.eligibility
        self.held_at_cds = security.eligibility is not Eligibility.DTC_ONLY
        self.chills = frozenset(security.chills)
        self.ofac = security.ofac
        self.price_cad = security.price_cad
        self.haircut = security.haircut
        self.holdings: list[Holding] = []
        self.value_cad = self.value_usd = ZERO  # of one share, as collateral

    def is_chilled_for(self, kind: Kind) -> bool:
        barring = BARS_ANY_DELIVERY if kind in (Kind.INTRA, Kind.ORDINARY) else BARS_CROSSING
        return not barring.isdisjoint(self.chills)

    def revalue(self, usd_per_cad: Decimal) -> None:
        self.value_cad = self.price_cad * (1 - self.haircut)
        self.value_usd = self.value_cad * usd_per_cad


class Purse:
    """A party's money in one currency, under its debit cap."""

    __slots__ = ("balance", "cap", "peak", "reserved")

    def __init__(self, cap: Decimal | None) -> None:
        self.cap = NO_LIMIT if cap is None else cap
        self.balance = self.reserved = self.peak = ZERO

    def room(self) -> Decimal:
        return self.balance - self.reserved + self.cap


class Monitor:
    """A party's collateral, exact: in USD at DTC, in CAD at CDS."""

    __slots__ = ("lowest", "money", "other", "value")

    def __init__(self, other_collateral: Decimal) -> None:
        self.value = self.lowest = self.other = other_collateral
        self.money = ZERO  # the part of `value` that today's debits and credits make up

    def room(self) -> Decimal:
        # A step that does not lower the monitor passes even when the monitor is below zero.
        return self.value if self.value > ZERO else ZERO


class Party:
    """Whoever has a balance: a DTC legal entity, a CDS participant, or DTCS."""

    __slots__ = ("at_dtc", "id", "monitor", "owes_cad", "purses")

    def __init__(
        self, id: str, at_dtc: bool, cad_cap: Decimal | None, usd_cap: Decimal | None, collateral: Decimal | None
    ) -> None:
        self.id = id
        self.at_dtc = at_dtc
        self.purses = {CAD: Purse(cad_cap), USD: Purse(usd_cap)}
        self.monitor = None if collateral is None else Monitor(collateral)
        self.owes_cad = ZERO


class Account:
    __slots__ = ("at_dtc", "holdings", "id", "party", "recycle_priority")

    def __init__(self, id: str, party: Party, recycle_priority: tuple[Kind, ...] = ()) -> None:
        self.id = id
        self.party = party
        self.at_dtc = party.at_dtc
        self.recycle_priority = recycle_priority
        self.holdings = Holdings(self)

    def share_value(self, listing: Listing) -> Decimal:
        """What one share in this account adds to its party's collateral."""
        return listing.value_usd if self.at_dtc else listing.value_cad


class Holding:
    """One account's position in one security."""

    __slots__ = ("account", "counted", "in_transit", "quantity")

    def __init__(self, account: Account) -> None:
        self.account = account
        self.quantity = 0
        self.counted = 0  # RVPCDS: received in the night cycle, and not deliverable until DTC next opens
        self.in_transit = 0  # received southbound, and waiting in DTCS to be recalled or swept

    def free(self) -> int:
        return self.quantity - self.counted

    def room(self) -> int:
        return self.quantity - self.counted + self.in_transit


class Holdings(dict[Listing, Holding]):
    """An account's positions. One is opened when it is first asked for."""

    def __init__(self, account: Account) -> None:
        self._account = account

    def __missing__(self, listing: Listing) -> Holding:
        holding = self[listing] = Holding(self._account)
        listing.holdings.append(holding)
        return holding
