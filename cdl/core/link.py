"""The link as a whole: a command and a time go in, and events come out."""

from collections.abc import Callable
from datetime import datetime
from decimal import getcontext, localcontext, setcontext
from typing import Any

from msgspec.structs import asdict, replace

from cdl.base.money import EXACT
from cdl.core.day import Day
from cdl.ledger import commands
from cdl.ledger.facts import CutoffExtended, Fact, OutageSet, Received, Refused, Repriced
from cdl.ledger.opening import Opening
from cdl.ledger.words import Objection


class Link:
    def __init__(self, opening: Opening) -> None:
        self._arithmetic = EXACT.copy()
        with localcontext(EXACT):
            self.day = day = Day(opening)
        self.books = day.books
        self.session = day.session
        self._recycler = day.recycler
        self._register = day.register
        self.handlers: dict[type[commands.Command], Callable[[Any], None]] = {
            commands.Submit: day.desk.submit,
            commands.DeliverAtDtc: day.desk.deliver_at_dtc,
            commands.Act: day.desk.act,
            commands.Modify: day.desk.modify,
            commands.Prepay: day.desk.prepay,
            commands.FailToPay: day.exchange.announce_failure,
            commands.PayLate: day.exchange.pay_late,
            commands.CloseOut: day.defaults.close_out,
            commands.RunStep: day.run_step,
            commands.Receive: self._receive,
            commands.Refuse: self._refuse,
            commands.Arrive: self._arrive,
            commands.ExtendCutoff: self._extend_cutoff,
            commands.SetOutage: self._set_outage,
            commands.Reprice: self._reprice,
        }

    def apply(self, now: datetime, command: commands.Command) -> list[Fact]:
        """Carry out a command, then settle whatever it has made possible."""
        books = self.books
        assert now >= books.now
        books.now, books.events = now, []
        callers_arithmetic = getcontext()
        setcontext(self._arithmetic)
        try:
            self.handlers[type(command)](command)
            self._recycler.recycle()
        finally:
            setcontext(callers_arithmetic)
        return books.events

    def attribute(self, message: commands.Receive) -> commands.Receive:
        """An answer that does not say whom it is from is from the contra of its trade."""
        if message.sender or not message.answers:
            return message
        sender = self._register.contra_of(message.answers)
        if message.candidates and sender not in message.candidates:
            sender = message.candidates[0]
        return replace(message, sender=sender, command=replace(message.command, by=sender))

    def _receive(self, message: commands.Receive) -> None:
        events = self.books.events
        events.append(Received(self.books.now, message.sender, message.text, message.file, message.line))
        self.handlers[type(message.command)](message.command)
        if isinstance(outcome := events[-1], Refused):
            events[-1] = replace(outcome, file=message.file, line=outcome.line or message.line)

    def _refuse(self, command: commands.Refuse) -> None:
        self.books.events.append(Refused(self.books.now, 0, **asdict(command)))

    def _arrive(self, command: commands.Arrive) -> None:
        self._recycler.arrive(command.entry, command.departed_at)

    def _extend_cutoff(self, command: commands.ExtendCutoff) -> None:
        to = datetime.combine(self.books.now.date(), command.to)
        if why := self.session.why_not_extend(to):
            self.books.refuse("", "extend", Objection("NARR", why))
        else:
            self.session.extend(to)
            self.books.events.append(CutoffExtended(self.books.now, to))

    def _set_outage(self, command: commands.SetOutage) -> None:
        if not command.account:
            self._recycler.link_down = command.down
        self.books.events.append(OutageSet(self.books.now, command.down, command.account))

    def _reprice(self, command: commands.Reprice) -> None:
        books = self.books
        listing = books.listings[command.isin]
        listing.price_cad = listing.price_cad if command.price_cad is None else command.price_cad
        listing.haircut = listing.haircut if command.haircut is None else command.haircut
        books.revalue(listing)
        books.events.append(Repriced(books.now, listing.isin, listing.price_cad, listing.haircut))
        holders = (holding.account for holding in listing.holdings if holding.quantity)
        for entity in dict.fromkeys(account.party for account in holders if account.at_dtc):
            books.take_stock(entity)
        self._recycler.reconsider(listing)
