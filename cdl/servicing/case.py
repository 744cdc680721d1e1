"""A corporate action in progress."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from cdl.core.accounts import Listing
from cdl.core.trade import Trade
from cdl.ledger.servicing.facts import Held, Payout
from cdl.ledger.servicing.terms import CorporateAction


@dataclass
class Election:
    quantity: int | None  # what is left of it; None is all
    currency: str
    tax_rate: Decimal


@dataclass
class Case:
    terms: CorporateAction
    listing: Listing
    is_announced: bool = False
    is_reversed: bool = False
    holders: dict[str, Held] | None = None  # at the close of the as-of date
    elections: dict[str, list[Election]] = field(default_factory=lambda: defaultdict(list))
    lotteries: int = 0
    picked: Counter[str] = field(default_factory=Counter)  # called, or tendered, in all
    taken: Counter[str] = field(default_factory=Counter)  # by any lottery on the security, since the as-of date
    paid_for: Counter[str] = field(default_factory=Counter)
    payouts: list[Payout] = field(default_factory=list)
    funded_on: date | None = None
    allocate_from: date = date.max
    first_paid_on: date | None = None
    presented_on: date | None = None
    reclaimable: dict[tuple[str, str], tuple[Trade, int]] = field(default_factory=dict)  # by deliverer and reference
