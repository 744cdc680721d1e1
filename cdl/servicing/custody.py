"""Positions that are not free, and shares that come into being or cease to exist."""

from collections.abc import Iterator

from cdl.core.books import Books
from cdl.ledger.accounts import Account
from cdl.ledger.facts import SharesMoved
from cdl.ledger.servicing.commands import Earmark
from cdl.ledger.servicing.facts import Held
from cdl.ledger.words import AGENT, DTCZ, ISSUER, Chill, Objection, Pocket, ReasonCode

# For each pocket that a participant fills itself: the verb, the verb of its release, and the chill that bars it.
EARMARKS = {
    Pocket.PLEDGED: ("pledge", "release_pledge", Chill.PLEDGE),
    Pocket.SEGREGATED: ("segregate", "release_segregation", Chill.SEGREGATE),
}


class Custody:
    def __init__(self, books: Books) -> None:
        self._books = books
        self._ledger = books.ledger

    def held(self, account: Account, isin: str) -> Held:
        def within(pocket: Pocket) -> int:
            return account.pockets[pocket].holdings[isin].quantity if account.pockets else 0

        awaiting = within(Pocket.CALLED) + within(Pocket.TENDERED)
        free = account.holdings[isin].quantity
        return Held(account.id, free, within(Pocket.PLEDGED), within(Pocket.SEGREGATED), awaiting)

    def holders(self, isin: str) -> Iterator[Held]:
        """The DTC accounts with any position, by number."""
        accounts = [holding.account for holding in self._ledger.listings[isin].holdings if holding.account.at_dtc]
        for account in sorted(accounts, key=lambda account: (len(account.id), account.id)):
            held = self.held(account, isin)
            if held != Held(account.id, 0):
                yield held

    def set_aside(self, account: Account, pocket: Pocket, isin: str, quantity: int) -> None:
        """From the free position, which may go short; a negative quantity goes back to it."""
        reason = ReasonCode.CALL if pocket is Pocket.CALLED else ReasonCode.EARMARK
        self._move(isin, quantity, account, account.pockets[pocket], reason)

    def hand_over(self, source: Account, target: Account, isin: str, quantity: int) -> None:
        self._move(isin, quantity, source, target, ReasonCode.REDEMPTION)

    def retire(self, source: Account, isin: str, quantity: int) -> None:
        """Delete a position, at CDS too if DTC holds it there. A negative quantity creates one."""
        self._move(isin, quantity, source, self._ledger.accounts[AGENT], ReasonCode.REDEMPTION)
        if self._ledger.listings[isin].held_at_cds:
            self._books.move(isin, abs(quantity), *((DTCZ, ISSUER) if quantity > 0 else (ISSUER, DTCZ)))

    def swing(self, account: Account, old: str, new: str, quantity: int) -> None:
        self.retire(account, old, quantity)
        self.retire(account, new, -quantity)

    def _move(self, isin: str, quantity: int, source: Account, target: Account, reason: ReasonCode) -> None:
        """Each is a step of its own."""
        if quantity < 0:
            source, target = target, source
        if quantity:
            self._books.step(SharesMoved(self._books.now, 0, isin, abs(quantity), source.id, target.id, reason))
            self._books.report_balances(account.party for account in (source, target) if account.at_dtc)

    def earmark(self, command: Earmark) -> None:
        account, isin = self._ledger.participants[command.by], command.isin
        verb, release_verb, chill = EARMARKS[command.pocket]
        if command.release:
            kept = getattr(self.held(account, isin), command.pocket)
            objection = Objection("DQUA", f"only {kept:,} are {command.pocket}") if command.quantity > kept else None
        elif self._ledger.listings[isin].chills & {chill, Chill.GLOBAL_LOCK}:
            objection = Objection("DSEC", f"the security is chilled, so nobody can {verb} it")
        else:
            objection = self.object_to_giving_up(account, isin, command.quantity)
        if objection:
            self._books.refuse(account.id, release_verb if command.release else verb, objection)
        elif command.quantity:
            self.set_aside(account, command.pocket, isin, -command.quantity if command.release else command.quantity)

    def object_to_giving_up(self, account: Account, isin: str, quantity: int) -> Objection | None:
        """What a participant gives up by choice must be free, and not needed as collateral."""
        if not (account.at_dtc and account.party.monitor):
            return Objection("NARR", "CDS services its own participants")
        free = account.holdings[isin].free()
        if not 0 < quantity <= free:
            return Objection("DQUA", f"the quantity must be above 0, and {max(free, 0):,} are free")
        if quantity * self._ledger.listings[isin].value_usd > account.party.monitor.headroom():
            return Objection("NARR", "the shares are needed as collateral")
        return None
