"""Positions that are not free, and shares that come into being or cease to exist."""

from collections.abc import Iterator

from cdl.core.accounts import Account, Listing
from cdl.core.books import Books
from cdl.ledger.servicing.commands import Earmark
from cdl.ledger.servicing.facts import Held, Pocket
from cdl.ledger.words import AGENT, ISSUER, POCKET_MARK, Chill, Objection, ReasonCode

# For each pocket that a participant fills itself: the verb, the verb of its release, and the chill that bars it.
EARMARKS = {
    Pocket.PLEDGED: ("pledge", "release_pledge", Chill.PLEDGE),
    Pocket.SEGREGATED: ("segregate", "release_segregation", Chill.SEGREGATE),
}


class Custody:
    def __init__(self, books: Books) -> None:
        self._books = books
        self._agent = Account(AGENT, books.omnibus)
        self._issuer = Account(ISSUER, books.omnibus)
        self._pockets: dict[tuple[Account, Pocket], Account] = {}
        books.own_accounts += (self._agent, self._issuer)

    def pocket(self, account: Account, pocket: Pocket) -> Account:
        """It belongs to no entity's monitor, so its shares are no collateral."""
        if (account, pocket) not in self._pockets:
            self._pockets[account, pocket] = Account(f"{account.id}{POCKET_MARK}{pocket}", self._books.omnibus)
            self._books.own_accounts.append(self._pockets[account, pocket])
        return self._pockets[account, pocket]

    def held(self, account: Account, listing: Listing) -> Held:
        def within(pocket: Pocket) -> int:
            kept = self._pockets.get((account, pocket))
            return kept.holdings[listing].quantity if kept else 0

        awaiting = within(Pocket.CALLED) + within(Pocket.TENDERED)
        free = account.holdings[listing].quantity
        return Held(account.id, free, within(Pocket.PLEDGED), within(Pocket.SEGREGATED), awaiting)

    def holders(self, listing: Listing) -> Iterator[Held]:
        """The DTC accounts with any position, by number."""
        accounts = [holding.account for holding in listing.holdings if holding.account.at_dtc]
        for account in sorted(accounts, key=lambda account: (len(account.id), account.id)):
            held = self.held(account, listing)
            if held != Held(account.id, 0):
                yield held

    def set_aside(self, account: Account, pocket: Pocket, listing: Listing, quantity: int) -> None:
        """From the free position, which may go short; a negative quantity goes back to it."""
        reason = ReasonCode.CALL if pocket is Pocket.CALLED else ReasonCode.EARMARK
        self._move(listing, quantity, account, self.pocket(account, pocket), reason)

    def hand_over(self, source: Account, target: Account, listing: Listing, quantity: int) -> None:
        self._move(listing, quantity, source, target, ReasonCode.REDEMPTION)

    def retire(self, source: Account, listing: Listing, quantity: int) -> None:
        """Delete a position, at CDS too if DTC holds it there. A negative quantity creates one."""
        self._move(listing, quantity, source, self._agent, ReasonCode.REDEMPTION)
        if listing.held_at_cds:
            self._move(listing, quantity, self._books.dtcz, self._issuer, ReasonCode.AT_CDS)

    def swing(self, account: Account, old: Listing, new: Listing, quantity: int) -> None:
        self.retire(account, old, quantity)
        self.retire(account, new, -quantity)

    def _move(self, listing: Listing, quantity: int, source: Account, target: Account, reason: ReasonCode) -> None:
        if quantity < 0:
            source, target = target, source
        self._books.move(0, listing, abs(quantity), source, target, reason)
        for account in (source, target):
            if quantity and account.at_dtc:
                self._books.take_stock(account.party)

    def earmark(self, command: Earmark) -> None:
        account, listing = self._books.accounts[command.by], self._books.listings[command.isin]
        verb, release_verb, chill = EARMARKS[command.pocket]
        if command.release:
            kept = self.pocket(account, command.pocket).holdings[listing].quantity
            objection = Objection("DQUA", f"only {kept:,} are {command.pocket}") if command.quantity > kept else None
        elif listing.chills & {chill, Chill.GLOBAL_LOCK}:
            objection = Objection("DSEC", f"the security is chilled, so nobody can {verb} it")
        else:
            objection = self.object_to_giving_up(account, listing, command.quantity)
        if objection:
            self._books.refuse(account.id, release_verb if command.release else verb, objection)
        else:
            self.set_aside(account, command.pocket, listing, -command.quantity if command.release else command.quantity)

    def object_to_giving_up(self, account: Account, listing: Listing, quantity: int) -> Objection | None:
        """What a participant gives up by choice must be free, and not needed as collateral."""
        if not (account.at_dtc and account.party.monitor):
            return Objection("NARR", "CDS services its own participants")
        free = account.holdings[listing].free()
        if not 0 < quantity <= free:
            return Objection("DQUA", f"the quantity must be above 0, and {max(free, 0):,} are free")
        if quantity * listing.value_usd > account.party.monitor.room():
            return Objection("NARR", "the shares are needed as collateral")
        return None
