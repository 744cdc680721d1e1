"""Each message that comes in has one outcome, which is true to it."""

from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal

import mt_messages
from cdl.base.money import FREE, ZERO
from cdl.ledger import facts
from cdl.ledger.commands import Receive
from cdl.ledger.facts import Fact
from cdl.testing.auditor.books import AuditBooks
from cdl.testing.auditor.check import Check, Taken, Verdicts, on
from cdl.testing.auditor.messages import ANSWERS, instruction_type, party_field

OUTCOMES = (facts.Accepted, facts.Rejected, facts.Acted, facts.Refused)
ROLES = {"540": "BUYR", "541": "BUYR", "542": "SELL", "543": "SELL"}  # of the sender


class Inbound(Check):
    name = "gateway"

    def __init__(self, books: AuditBooks) -> None:
        super().__init__(books)
        self._sides: dict[str | None, tuple[str, str]] = {}  # by trade id

    @on(Taken)
    def has_its_outcome(self, taken: Taken) -> Verdicts:
        _, received, outcome = taken
        if not isinstance(outcome, OUTCOMES):
            yield f"the message at {received.file}:{received.line} has no outcome"
            return
        message = mt_messages.parse(received.text, profile=self.books.opening.dialect)
        errors = [fault.message for fault in message.errors if fault.code != "dtc-amount"]  # The edits reject that.
        if isinstance(outcome, facts.Refused):
            if not errors and not outcome.entry and outcome.code != "LATE" and self._is_plain(received, message):
                yield f"a sound MT{message.type} of {received.sender} was refused: {outcome.why}"
        elif errors:
            yield f"an invalid message was acted on: {errors[0]}"
        else:
            for what, said, done in self._claims(received, message, outcome):
                if said != done:
                    yield f"the {what} of the message is {said}, and was taken as {done}"

    def _is_plain(self, received: Receive, message: mt_messages.Message) -> bool:
        """Whether it is plainly the sender's own instruction, or its answer about a trade of its own."""
        fields, sender = {f"{field.tag}:{field.content}" for field in message}, received.sender
        if not sender or "?" in received.text:  # The journal keeps an unreadable character as that.
            return False
        if message.type == "548":
            statuses = [status.content.lstrip(":") for status in message.fields("25D")]
            is_answer = "23G:INST" in fields and len(statuses) == 1 and statuses[0] in ANSWERS.values()
            return is_answer and sender in self._sides.get(message.value("20C::TRRF"), ())
        role = ROLES.get(message.type or "", "")
        own = {"23G:NEWM", f"95R::{party_field(self.books, role, sender)}"}
        has_date = bool(message.field("TRADDET/98A::SETT"))
        return own <= fields and has_date and message.value("FIAC/97a::SAFE") == sender[3:]

    @on(facts.Accepted)
    def notes_sides(self, fact: facts.Accepted) -> None:
        self._sides[fact.trade_id] = fact.deliverer, fact.receiver

    def _claims(
        self, received: Receive, message: mt_messages.Message, outcome: Fact
    ) -> Iterator[tuple[str, object, object]]:
        if isinstance(outcome, facts.Acted):
            status = message.field("25D")
            yield "sender", received.sender, outcome.by
            yield "trade id", message.value("20C::TRRF"), self.books.deals[outcome.entry].id
            yield "status", status and status.content.lstrip(":"), ANSWERS.get(outcome.action)
        elif isinstance(outcome, facts.Accepted | facts.Rejected):
            terms, settle = outcome.terms, message.value("98a::SETT")
            amount = message.field("AMT/19A::SETT") if terms.currency != FREE else None
            yield "sender", received.sender, outcome.submitter
            yield "reference", message.value("20C::SEME"), outcome.ref
            yield "security", message.value("TRADDET/35B") or "", terms.isin
            yield "quantity", message.value("FIAC/36a::SETT"), Decimal(terms.quantity)
            yield "amount", amount.value if amount else ZERO, terms.amount
            yield "currency", amount.components["currency"] if amount else FREE, terms.currency
            yield "settlement date", settle.date() if isinstance(settle, datetime) else settle, terms.settle
            if outcome.deliverer != outcome.receiver:
                yield "type", message.type, instruction_type(outcome.submitter == outcome.deliverer, terms.currency)
