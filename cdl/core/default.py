"""A default, from the seizure of collateral to its cure or its close-out (Rule §7, §15, §16; Guide §24, §25)."""

from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from math import ceil

from cdl.base.money import CAD, USD, ZERO, round_down, round_up, share_out
from cdl.core.accounts import Account, Listing, Party
from cdl.core.books import Books
from cdl.core.session import Session
from cdl.core.sizing import Sizing
from cdl.ledger.commands import CloseOut
from cdl.ledger.facts import CollateralPosted, DefaultBooked, Defaulted, DefaultEnded, LiquidityDrawn
from cdl.ledger.opening import Opening
from cdl.ledger.words import BANK, LENDERS, Depository, Purpose, ReasonCode, Side


@dataclass
class Parcel:
    account: Account
    listing: Listing
    quantity: int


@dataclass
class Default:
    entity: Party
    cure_by: datetime
    paid_at: datetime | None = None
    owed: dict[str, Decimal] = field(default_factory=lambda: {CAD: ZERO, USD: ZERO})
    parcels: list[Parcel] = field(default_factory=list)  # in the order in which they would be sold
    collateral_usd: Decimal = ZERO


class Defaults:
    def __init__(self, opening: Opening, books: Books, session: Session, sizing: Sizing) -> None:
        self._books = books
        self._session = session
        self._sizing = sizing
        self._settings = opening.failure
        self._dtc_contribution = opening.failure.dtc_contribution_usd
        self._open: dict[Party, Default] = {}

    # On the day

    def declare(self, entity: Party, paid_at: datetime | None) -> None:
        """Borrow what the entity has not paid, so that everyone else is. A second failure adds to an open default."""
        books, day = self._books, self._books.now.date()
        for _ in range(self._settings.cure_days):
            day = self._session.calendar.next_cds_day(day)
        default = self._open.setdefault(entity, Default(entity, datetime.combine(day, self._settings.cure_by)))
        default.paid_at = paid_at
        books.events.append(Defaulted(books.now, entity.id, default.cure_by))
        self._sizing.suspend(entity)
        debits = {currency: max(-purse.balance, ZERO) for currency, purse in entity.purses.items()}
        at_market = round_up(debits[CAD] * books.rate.usd_per_cad)
        fx_cost = round_up(at_market * self._settings.fx_cost)
        books.events.append(LiquidityDrawn(books.now, entity.id, at_market + fx_cost + debits[USD], fx_cost))
        for currency, debit in debits.items():
            books.wire(LENDERS, BANK, debit, currency, Purpose.LIQUIDITY, entity.id)
            self._book(default, Side.UNPAID, "debit", currency, debit)
        self._book(default, Side.UNPAID, "fx_cost", USD, fx_cost)

    def set_off(self, entity: Party, credit: Decimal, currency: str) -> Decimal:
        """What is left of a credit once it has met the entity's open default, if it has one."""
        default = self._open.get(entity)
        return self._recover(default, "set_off", credit, currency) if default else credit

    def seize(self, entity: Party) -> None:
        """Take everything: what waits in DTCS, what is held at DTC, and the other collateral."""
        books, default = self._books, self._open[entity]
        accounts = [account for account in books.accounts.values() if account.party is entity]
        holdings = [(account, *item) for account in accounts for item in account.holdings.items()]
        for account, listing, holding in holdings:
            if holding.in_transit:
                books.move(0, listing, holding.in_transit, books.dtcs, books.seized)
                default.parcels.append(Parcel(account, listing, holding.in_transit))
                holding.in_transit = 0
        for account, listing, holding in holdings:
            if (quantity := holding.quantity) > 0:
                by_way_of = books.northbound if listing.held_at_cds else books.seized
                books.move(0, listing, quantity, account, by_way_of, ReasonCode.SEIZURE)
                if listing.held_at_cds:
                    books.move(0, listing, quantity, books.dtcz, books.seized)
                default.parcels.append(Parcel(account, listing, quantity))
        assert entity.monitor
        default.collateral_usd += entity.monitor.other
        self._post_collateral(entity, -entity.monitor.other)

    # Afterwards

    def cure(self, entity: Party) -> None:
        default = self._open.get(entity)
        if default and default.paid_at == self._books.now:  # Else it is too late, or was meant for another failure.
            for currency, owed in default.owed.items():
                self._book(default, Side.RECOVERED, "payment", currency, owed)
            self._end(default, cured=True)

    def close_out(self, command: CloseOut) -> None:
        """Meet what is owed from each source in turn, and allocate the rest."""
        default = self._open.get(self._books.parties[command.party])
        if default is None or default.cure_by != self._books.now:
            return
        if not any(default.owed.values()):  # Set-off has paid it all.
            self._end(default, cured=True)
            return
        for parcel in default.parcels:
            self._sell(default, parcel)
        default.collateral_usd = self._recover(default, "collateral", default.collateral_usd, USD)
        deposits = self._sizing.deposits
        deposits[default.entity] = self._recover(default, "fund_deposit", deposits[default.entity], USD)
        default.entity.owes_cad += self._in_cad(default)
        self._dtc_contribution = self._meet(default, Side.ALLOCATED, "dtc_contribution", self._dtc_contribution, USD)
        self._allocate(default)
        self._end(default, cured=False)

    def _sell(self, default: Default, parcel: Parcel) -> None:
        books = self._books
        price = parcel.listing.price_cad * (1 - self._settings.price_shock)
        if price and (needed := self._in_cad(default)):
            sold = min(parcel.quantity, ceil(needed / price))
            parcel.quantity -= sold
            books.move(0, parcel.listing, sold, books.seized, books.market)
            change = self._recover(default, "securities", round_down(sold * price), CAD)
            books.wire(Depository.DTC.value, default.entity.id, change, CAD, Purpose.SALE_SURPLUS)

    def _allocate(self, default: Default) -> None:
        """In proportion to fund deposits. If there is nobody to share the loss, DTC bears it."""
        weights = {entity.id: deposit for entity, deposit in self._sizing.in_good_standing().items() if deposit}
        for currency, loss in list(default.owed.items()):
            for bearer, share in share_out(loss, weights or {Depository.DTC.value: Decimal(1)}).items():
                self._book(default, Side.ALLOCATED, "loss", currency, share, bearer)

    def _end(self, default: Default, cured: bool) -> None:
        books, entity = self._books, default.entity
        assert not any(default.owed.values()), "all that was unpaid has been recovered or allocated"
        for parcel in default.parcels:
            by_way_of = books.southbound if parcel.listing.held_at_cds else books.seized
            books.move(0, parcel.listing, parcel.quantity, by_way_of, parcel.account, ReasonCode.SEIZURE)
            if parcel.listing.held_at_cds:
                books.move(0, parcel.listing, parcel.quantity, books.seized, books.dtcz)
        self._post_collateral(entity, default.collateral_usd)
        if cured:
            self._sizing.reinstate(entity)
        del self._open[entity]
        books.events.append(DefaultEnded(books.now, entity.id, cured))
        books.take_stock(entity)

    # The account of a default

    def _in_cad(self, default: Default) -> Decimal:
        return default.owed[CAD] + round_up(default.owed[USD] / self._books.rate.usd_per_cad)

    def _recover(self, default: Default, source: str, funds: Decimal, currency: str) -> Decimal:
        return self._meet(default, Side.RECOVERED, source, funds, currency)

    def _meet(self, default: Default, side: Side, source: str, funds: Decimal, currency: str) -> Decimal:
        """Put funds against what is owed in their own currency, then in the other. Returns what is left of them."""
        bearer = Depository.DTC.value if side is Side.ALLOCATED else ""
        other, rate = (USD if currency == CAD else CAD), self._books.rate.usd_per_cad
        paid = min(funds, default.owed[currency])
        self._book(default, side, source, currency, paid, bearer)
        funds -= paid
        converted = min(round_down(funds * rate if other == USD else funds / rate), default.owed[other])
        self._book(default, side, source, other, converted, bearer)
        return funds - round_up(converted / rate if other == USD else converted * rate)

    def _book(self, default: Default, side: Side, item: str, currency: str, amount: Decimal, bearer: str = "") -> None:
        if amount:
            default.owed[currency] += amount if side is Side.UNPAID else -amount
            books = self._books
            books.events.append(DefaultBooked(books.now, default.entity.id, side, item, currency, amount, bearer))

    def _post_collateral(self, entity: Party, usd: Decimal) -> None:
        if usd and entity.monitor:
            entity.monitor.other += usd
            entity.monitor.value += usd
            self._books.changed.append(entity.monitor)
            self._books.events.append(CollateralPosted(self._books.now, entity.id, usd))
