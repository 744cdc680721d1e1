"""From a participant: each message becomes one command, which for a bad message is its refusal."""

from collections.abc import Iterable, Iterator
from datetime import date, datetime, time
from pathlib import Path
from zoneinfo import ZoneInfo

from msgspec.structs import replace

import mt_messages
from cdl.base.money import FREE, ZERO
from cdl.gateway.parties import Directory
from cdl.ledger.commands import Act, Command, Receive, Refuse, Submit
from cdl.ledger.opening import Opening
from cdl.ledger.words import Action
from mt_messages import Fault, Message
from mt_messages.batch.inputs import find_files

# By type: whether the sender delivers, and whether against payment.
INSTRUCTIONS = {"540": (False, False), "541": (False, True), "542": (True, False), "543": (True, True)}
DIALECTS = {"dtc": "DTC's dialect", "swift": "standard SWIFT"}
STATUS_ADVICE = "548"
ANSWERS = {":MTCH//MACH": Action.CONFIRM, ":MTCH//NMAT": Action.DK}
# The reason for a fault, by the field's qualifier or else its number.
REJECT_CODES = {
    ("98", "SETT"): "DDAT",
    ("98", "TRAD"): "DTRD",
    ("95", "BUYR"): "IEXE",
    ("95", "SELL"): "IEXE",
    ("95", ""): "ICAG",
    ("19", ""): "DMON",
    ("22", ""): "SETR",
    ("35", ""): "DSEC",
    ("36", ""): "DQUA",
    ("97", ""): "SAFE",
}
LEFT_TO_THE_EDITS = ("dtc-amount",)  # The core rejects these, and so they get a row among the trades.
LONGEST_KEPT = 20_000  # characters of a message that go into the journal: twice the standard's limit
EASTERN = ZoneInfo("America/New_York")


class Inbox:
    def __init__(self, opening: Opening) -> None:
        self._dialect = opening.dialect
        self._directory = Directory(opening)

    def read_file(self, path: Path, name: str, by: str | None) -> Iterator[Receive]:
        for message in mt_messages.read(path, profile=self._dialect):
            yield self.translate(message, name, 1, by)

    def read_text(self, text: str, name: str, first_line: int, by: str | None) -> Iterator[Receive]:
        for message in mt_messages.parse_all(text, profile=self._dialect):
            yield self.translate(message, name, first_line, by)

    def timed(self, files: Iterable[Path], opens: datetime, ends: datetime) -> Iterator[tuple[datetime, Receive]]:
        """Each message at its PREP time, else with the one before it, else at the opening."""
        when, begins = opens, datetime.combine(opens, time.min)
        for path in find_files(map(str, files)):
            for message in mt_messages.read(path, profile=self._dialect):
                received = self.translate(message, path, 1, None)
                when = max(prepared_at(message) or when, begins)
                if when > ends:
                    why = f"its time, {when}, is after the run ends"
                    unsent = Refuse("", _reference(message), "LATE", why)
                    yield ends, Receive("", received.text, received.file, received.line, unsent)
                else:
                    yield when, received

    def translate(self, message: Message, file: str, first_line: int, by: str | None) -> Receive:
        """`by` is the sender according to the transport, which overrules whatever the message claims."""
        candidates = (by,) if by else self._directory.with_bic(message.sender)
        claimed, answers = "", ""
        if message.type in INSTRUCTIONS:
            claimed = self._claimed_sender(message, candidates)
        elif message.type == STATUS_ADVICE:
            answers = message.value("20C::TRRF") or ""
        if claimed in (candidates or self._directory.accounts):
            sender = claimed
        else:
            sender = candidates[0] if candidates and not (answers and len(candidates) > 1) else ""
        command = self._command(message, sender, claimed)
        if isinstance(command, Refuse):
            command = replace(command, line=(command.line or message.line) + first_line - 1)
        text = message.text[:LONGEST_KEPT].encode(errors="replace").decode()
        return Receive(sender, text, file, message.line + first_line - 1, command, answers, candidates)

    def _claimed_sender(self, message: Message, candidates: tuple[str, ...]) -> str:
        """The party in the sender's role. In standard SWIFT it may be left out, and the account says who it is."""
        delivers, _ = INSTRUCTIONS[message.type or ""]
        claimed = self._directory.named_by(message.field("95a::SELL" if delivers else "95a::BUYR"))
        if self._dialect == "dtc":
            return claimed
        account = self._safekeeper(message)
        if claimed in self._directory.accounts and not self._directory.share_a_bic(account, claimed):
            return claimed
        return account or (candidates[0] if candidates else claimed)

    def _safekeeper(self, message: Message) -> str:
        """The participant whose account a message in standard SWIFT names, if any."""
        account = self._directory.with_number(message.value("FIAC/97a::SAFE") or "")
        return account if self._dialect == "swift" and account in self._directory.accounts else ""

    def _command(self, message: Message, sender: str, claimed: str) -> Command:
        def refuse(code: str, why: str, line: int = 0) -> Refuse:
            return Refuse(sender, _reference(message), code, why, line)

        if errors := [fault for fault in message.errors if fault.code not in LEFT_TO_THE_EDITS]:
            more = f" (and {len(errors) - 1} more; cdl validate lists them)" if len(errors) > 1 else ""
            why = "; ".join(filter(None, (errors[0].message, errors[0].hint)))
            return replace(refuse(_reject_code(errors[0]), why + more, errors[0].line), hint=self._hint(message))
        if message.type not in (*INSTRUCTIONS, STATUS_ADVICE):
            return refuse("NARR", f"the link does not take an MT{message.type}")
        function = message.field("23G")
        assert function
        if function.content.removesuffix("/DUPL") not in ("NEWM", "INST"):
            why = f"the link does not take the function {function.content}; modify, cancel and hold are on its screens"
            return refuse("NARR", why, function.line)
        if message.type == STATUS_ADVICE:
            return _answer(message, sender)
        if not sender or sender != claimed:
            role = "seller" if INSTRUCTIONS[message.type][0] else "buyer"
            return refuse("IEXE", f"the {role} is not the sender" if sender else f"the {role} is not a participant")
        if self._safekeeper(message) not in ("", sender):
            return refuse("SAFE", "the safekeeping account is not the sender's")
        if not date_in(message, "98a::SETT"):
            return refuse("DDAT", "the link needs a settlement date, not a code")
        return self._instruction(message, sender)

    def _hint(self, message: Message) -> str:
        """For a message that is invalid only in this dialect."""
        other = next(dialect for dialect in DIALECTS if dialect != self._dialect)
        if not mt_messages.parse(message.text, profile=other).valid:
            return ""
        cause = f"the message is valid in {DIALECTS[other]}, but the link is set to {DIALECTS[self._dialect]}"
        return f"{cause}; set dialect: {other} in the scenario, or use cdl import"

    def _instruction(self, message: Message, sender: str) -> Submit:
        delivers, against_payment = INSTRUCTIONS[message.type or ""]
        party, agent = ("95a::BUYR", "95a::REAG") if delivers else ("95a::SELL", "95a::DEAG")
        # In the standard's chain the participant can be the agent, with a client of its own as the party.
        named = [self._directory.named_by(field) for field in map(message.field, (party, agent)) if field] or [""]
        amount = message.field("AMT/19A::SETT") if against_payment else None
        return Submit(
            by=sender,
            ref=message.value("20C::SEME"),
            contra=next((name for name in named if name in self._directory.accounts), named[0]),
            delivers=delivers,
            isin=message.value("TRADDET/35B") or "",
            quantity=message.value("FIAC/36a::SETT"),
            amount=amount.value if amount else ZERO,
            currency=amount.components["currency"] if amount else FREE,
            settle=date_in(message, "98a::SETT"),
            trade_date=date_in(message, "98a::TRAD"),
        )


def _answer(message: Message, sender: str) -> Command:
    statuses = [status.content for status in message.fields("25D")]
    if len(statuses) > 1 or statuses[0] not in ANSWERS:
        return Refuse(sender, _reference(message), "NARR", "an MT548 has one status here, MTCH//MACH or MTCH//NMAT")
    if not (trade_id := message.value("20C::TRRF")):
        return Refuse(sender, _reference(message), "NRGN", "an MT548 to the link names the trade id in TRRF")
    return Act(sender, ANSWERS[statuses[0]], _reference(message), trade_id)


def _reference(message: Message) -> str:
    """What a rejection links to: for an answer, the reference of the trade that it is about."""
    related = message.value("20C::RELA") if message.type == STATUS_ADVICE else None
    written = related or message.value("20C::SEME") or ""
    return written if mt_messages.is_reference(written) else ""


def _reject_code(fault: Fault) -> str:
    number = fault.tag[:2]
    return REJECT_CODES.get((number, fault.qualifier)) or REJECT_CODES.get((number, ""), "NARR")


def date_in(message: Message, selector: str) -> date | None:
    value = message.value(selector)
    if isinstance(value, datetime):
        return value.date()
    return value if isinstance(value, date) else None


def prepared_at(message: Message) -> datetime | None:
    value = message.value("98a::PREP")
    if not isinstance(value, date):
        return None
    if not isinstance(value, datetime):
        return datetime.combine(value, time.min)
    if value.tzinfo and date.min.year < value.year < date.max.year:
        value = value.astimezone(EASTERN)
    return value.replace(tzinfo=None, microsecond=0)
