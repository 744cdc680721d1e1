"""The ledger of both depositories. Every posting is made here, and reported as a fact."""

from datetime import datetime, time
from decimal import Decimal

from cdl.base.money import CAD, ZERO, round_down
from cdl.core.accounts import Account, Limit, Listing, Party
from cdl.core.rates import Rate
from cdl.ledger.facts import Adjusted, CashMoved, Charged, Fact, Refused, SharesMoved, Standing, Wired
from cdl.ledger.opening import Opening, Participant, Security
from cdl.ledger.words import (
    BANK,
    DTCS,
    DTCZ,
    MARKET,
    NORTHBOUND_ACCOUNT,
    PAYMENT_ISIN,
    SEIZED,
    SOUTHBOUND_ACCOUNT,
    Activity,
    Depository,
    Objection,
    Purpose,
    ReasonCode,
)

INSTRUCTION_FEE_USD = Decimal("2.00")  # Guide §23


class Books:
    def __init__(self, opening: Opening, rate: Rate) -> None:
        self.now = datetime.combine(opening.start, time.min)
        self.events: list[Fact] = []
        self.changed: list[Limit] = []  # since the recycler last looked
        self.rate = rate
        securities = (Security(PAYMENT_ISIN, ZERO), *opening.securities)
        self.listings = {security.isin: Listing(security) for security in securities}

        self.omnibus = Party(DTCS, False, opening.omnibus_cad_cap, opening.omnibus_usd_cap, None)
        self.dtcs = Account(DTCS, self.omnibus)
        self.dtcz = Account(DTCZ, self.omnibus)
        self.northbound = Account(NORTHBOUND_ACCOUNT, self.omnibus)
        self.southbound = Account(SOUTHBOUND_ACCOUNT, self.omnibus)
        self.seized = Account(SEIZED, self.omnibus)
        self.market = Account(MARKET, self.omnibus)
        self.own_accounts = [self.dtcs, self.dtcz, self.northbound, self.southbound, self.seized, self.market]

        self.parties = {each.id: _party(each) for each in opening.participants if each.entity == each.id}
        self.entities = [party for party in self.parties.values() if party.at_dtc]
        self.accounts = {each.id: self._open_account(each) for each in opening.participants}
        self.set_rate(rate)

    def _open_account(self, participant: Participant) -> Account:
        account = Account(participant.id, self.parties[participant.entity], participant.recycle_priority)
        for isin, quantity in participant.positions.items():
            account.holdings[self.listings[isin]].quantity = quantity
            if account.at_dtc and self.listings[isin].held_at_cds:
                self.dtcz.holdings[self.listings[isin]].quantity += quantity
        return account

    def refuse(self, by: str, action: str, objection: Objection, ref: str = "", entry: int = 0) -> None:
        self.events.append(Refused(self.now, entry, by, str(action), ref, *objection))

    # Shares

    def move(
        self,
        entry: int,
        listing: Listing,
        quantity: int,
        source: Account,
        target: Account,
        reason: ReasonCode = ReasonCode.AT_CDS,
    ) -> None:
        if not quantity:
            return
        for account, change in ((source, -quantity), (target, quantity)):
            holding = account.holdings[listing]
            holding.quantity += change
            if account.party is not self.omnibus:  # Nothing waits on DTC's own accounts, and they have no monitor.
                self.changed.append(holding)
                if monitor := account.party.monitor:
                    monitor.value += change * account.share_value(listing)
                    self.changed.append(monitor)
        self.events.append(SharesMoved(self.now, entry, listing.isin, quantity, source.id, target.id, reason))

    def bring_home(self, entry: int, listing: Listing, quantity: int, account: Account, reason: ReasonCode) -> None:
        """Move shares from DTCS to a DTC account, on the books of both depositories."""
        self.move(entry, listing, quantity, self.southbound, account, reason)
        self.move(entry, listing, quantity, self.dtcs, self.dtcz)

    # Money

    def pay(self, entry: int, amount: Decimal, currency: str, payer: Account, payee: Account, why: Activity) -> None:
        if payer.party is not payee.party:
            self._post_cash(payer.party, -amount, currency)
            self._post_cash(payee.party, amount, currency)
        omnibus = ZERO
        if payer.at_dtc != payee.at_dtc:
            omnibus = amount if payee.at_dtc else -amount
            self._post_cash(self.omnibus, omnibus, currency)
        self.events.append(CashMoved(self.now, entry, payer.id, payee.id, amount, why, currency, omnibus))

    def pay_in(self, amount: Decimal, account: Account, why: Activity) -> None:
        """Credit a DTC account with CAD from outside the link or, if negative, debit it. DTCS is not touched."""
        self._post_cash(account.party, amount, CAD)
        if amount > 0:
            self.events.append(CashMoved(self.now, 0, BANK, account.id, amount, why))
            self.adjust(0, account, self.rate.credit_usd(amount, CAD))
        else:
            self.events.append(CashMoved(self.now, 0, account.id, BANK, -amount, why))
            self.adjust(0, account, -self.rate.debit_usd(-amount, CAD))
        self.take_stock(account.party)

    def reserve(self, party: Party, amount: Decimal, currency: str) -> None:
        """Set an amount aside under an entity's cap and the omnibus cap; a negative one frees it again."""
        for purse in (party.purses[currency], self.omnibus.purses[currency]):
            purse.reserved += amount
            self.changed.append(purse)

    def _post_cash(self, party: Party, amount: Decimal, currency: str) -> None:
        purse = party.purses[currency]
        purse.balance += amount
        if -purse.balance > purse.peak:
            purse.peak = -purse.balance
        self.changed.append(purse)
        if party.monitor and not party.at_dtc:
            value = self.rate.in_cad(abs(amount), currency)
            self._post_to_monitor(party, value.copy_sign(amount))

    def adjust(self, entry: int, account: Account, usd: Decimal) -> None:
        """Post an activity 123."""
        self._post_to_monitor(account.party, usd)
        self.events.append(Adjusted(self.now, entry, account.id, usd))

    def _post_to_monitor(self, party: Party, amount: Decimal) -> None:
        assert party.monitor
        party.monitor.value += amount
        party.monitor.money += amount
        self.changed.append(party.monitor)

    def charge(self, entry: int, account: Account, item: str, usd: Decimal = INSTRUCTION_FEE_USD) -> None:
        if account.at_dtc:
            self.events.append(Charged(self.now, entry, account.id, item, usd))

    def wire(self, payer: str, payee: str, amount: Decimal, currency: str, purpose: Purpose, party: str = "") -> None:
        if amount:
            self.events.append(Wired(self.now, payer, payee, amount, currency, purpose, party))

    def clear_balances(self) -> None:
        """The day's money has been exchanged: balances and activity 123 adjustments return to zero."""
        for party in (*self.parties.values(), self.omnibus):
            for purse in party.purses.values():
                assert not purse.reserved
                purse.balance = purse.peak = ZERO
            if party.monitor:
                party.monitor.value -= party.monitor.money
                party.monitor.money = ZERO

    # Collateral

    def set_rate(self, rate: Rate) -> None:
        self.rate = rate
        for listing in self.listings.values():
            self.revalue(listing)

    def revalue(self, listing: Listing) -> None:
        """Bring each holder's collateral into line with the security's price and haircut, and the rate."""
        self._count_collateral(listing, -1)
        listing.revalue(self.rate.usd_per_cad)
        self._count_collateral(listing, +1)

    def _count_collateral(self, listing: Listing, sign: int) -> None:
        for holding in listing.holdings:
            if holding.quantity and (monitor := holding.account.party.monitor):
                monitor.value += sign * holding.quantity * holding.account.share_value(listing)
                self.changed.append(monitor)

    def take_stock(self, entity: Party) -> None:
        """Report where a DTC entity stands. Call it when a step's postings are complete, not between them."""
        monitor, purse = entity.monitor, entity.purses[CAD]
        assert monitor
        if monitor.value < monitor.lowest:
            monitor.lowest = monitor.value
        self.events.append(Standing(self.now, entity.id, purse.balance, purse.reserved, round_down(monitor.value)))


def _party(participant: Participant) -> Party:
    at_dtc = participant.depository is Depository.DTC
    assert participant.collateral is not None or not at_dtc, "a DTC entity always has a monitor"
    party = Party(participant.id, at_dtc, participant.cad_debit_cap, participant.usd_debit_cap, participant.collateral)
    party.owes_cad = participant.owes_cad
    return party
