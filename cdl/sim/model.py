"""The SimPy model: the timetable, the script, the participants' answers, and the wire between DTC and CDS."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from copy import copy
from datetime import datetime, time, timedelta
from functools import cached_property, partial
from operator import itemgetter
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from msgspec.structs import asdict

from cdl.core.link import Link
from cdl.ledger import facts
from cdl.ledger.commands import Act, Arrive, CloseOut, Command, FailToPay, PayLate, Receive, Refuse, RunStep
from cdl.ledger.words import Action, Status
from cdl.logs import is_debugging, log
from cdl.results.record import Record, Trade
from cdl.scenario.model import CdsAccount, DtcAccount, Scenario
from cdl.scenario.opening import opening_of
from cdl.scenario.script import AnyEvent, FailureToPay, Outage, Send
from cdl.scenario.sends import file_by_file
from cdl.scenario.servicing import terms_of
from cdl.scenario.values import on_day
from cdl.servicing.service import Servicing
from cdl.sim.clock import SECOND, Clock, Line, Process, Task, Turn

if TYPE_CHECKING:
    from cdl.gateway.inbound import Inbox

Behaviour = Callable[[Trade], Literal["confirm", "dk"] | None]
"""What a participant answers when it is the contra of a new or modified trade. None is no answer."""

WIRE = ""  # its name in an outage
UNDELIVERED = "undelivered"
LAST_SECOND = time(23, 59, 59)
STANDING_ANSWERS = {"confirm": Action.CONFIRM, "dk": Action.DK}


class Model:
    def __init__(
        self, scenario: Scenario, traffic: Iterable[Path] = (), behaviours: Mapping[str, Behaviour] | None = None
    ) -> None:
        self.scenario = scenario
        self.record = Record(opening := opening_of(scenario))
        self.link = Link(opening)
        self._servicing = Servicing(self.link, opening, terms_of(scenario.corporate_actions, opening))
        self.clock = Clock(datetime.combine(scenario.start, time.min))
        self.end = datetime.combine(scenario.last_day, LAST_SECOND)
        self._behaviours = dict(behaviours or {})
        accounts: list[DtcAccount | CdsAccount] = [*scenario.dtc, *scenario.cds]
        self._answers = {account.id: STANDING_ANSWERS.get(account.answers) for account in accounts}
        self._answer_delay = scenario.timing.answer_delay
        self._wire = Line(self.clock, Turn.WIRE)
        self._answering = Line(self.clock, Turn.ANSWER)
        self._weekend = Line(self.clock, Turn.WAITING_MESSAGE)
        self._cut_off: dict[str, list[Task]] = {}  # whoever has an outage, with what waits for its end
        self._undelivered: dict[object, Command] = {}
        self._reactions: dict[type[facts.Fact], Callable[[Any], None]] = {
            facts.Accepted: self._on_accepted,
            facts.Modified: self._on_modified,
            facts.Departed: self._on_departed,
            facts.OutageSet: self._on_outage,
            facts.FailureAnnounced: self._on_failure,
            facts.Defaulted: self._on_default,
            facts.Refused: self._on_refused,
            facts.StepRan: lambda event: log.info(event.step.value, at=event.time),
        }
        self._on_progress: Callable[[float], None] | None = None
        self._debugging = is_debugging()
        self.clock.start(self._timetable())
        for when, milestone in self._servicing.agenda():
            self.clock.call_at(when, Turn.SERVICING, partial(self.apply, milestone))
        self.clock.start(self._script(self._written(traffic)))

    @cached_property
    def inbox(self) -> "Inbox":
        from cdl.gateway.inbound import Inbox  # A day with no messages need not load their grammar.

        return Inbox(self.record.opening)

    def run(self, on_progress: Callable[[float], None] | None = None) -> None:
        """Run to the end. `on_progress` is told what share of the work is done."""
        self._on_progress = on_progress
        self.clock.run_until(self.end)
        for command in self._undelivered.values():
            self.apply(_undelivered(command))
        self._undelivered.clear()

    # Processes

    def _timetable(self) -> Process:
        session = self.link.session
        for offset in range((self.scenario.last_day - self.scenario.start).days + 1):
            day = self.scenario.start + timedelta(days=offset)
            for step in session.steps(day):
                yield self.clock.at(session.time_of(step, day), Turn.TIMETABLE)
                while self.clock.now < (extended := session.time_of(step, day)):
                    yield self.clock.at(extended, Turn.TIMETABLE)
                self.apply(RunStep(step))

    def _script(self, script: list[tuple[datetime, AnyEvent | Receive]]) -> Process:
        for done, (when, item) in enumerate(script):
            if self._on_progress:
                self._on_progress(done / len(script))
            yield self.clock.at(when, Turn.SCRIPT)
            if isinstance(item, Receive):
                self.receive(item)
            else:
                self.perform(item)

    def _written(self, traffic: Iterable[Path]) -> list[tuple[datetime, AnyEvent | Receive]]:
        """In order of time, and at one instant as written: the scenario's events, then the added messages."""
        start = self.scenario.start
        script: list[tuple[datetime, AnyEvent | Receive]] = [(self._due(e), e) for e in self.scenario.events]
        if files := list(traffic):
            opens = datetime.combine(start, self.scenario.timing.open)
            script += self.inbox.timed(files, opens, self.end)
        script.sort(key=itemgetter(0))
        return script

    def _due(self, event: AnyEvent) -> datetime:
        when = on_day(event.at, self.scenario.start)
        if isinstance(event, FailureToPay):  # It is about the day's deadline, so it cannot come after it.
            midnight = datetime.combine(when, time.min)
            return max(midnight, min(when, datetime.combine(when, self.scenario.timing.debits_due) - SECOND))
        return when

    # What comes in

    def perform(self, event: AnyEvent) -> None:
        """Do now what a scenario's event says, whatever its `at`."""
        if isinstance(event, Send):
            for message in self.messages_of(event):
                self.receive(message)
        elif isinstance(event, FailureToPay):
            paid_at = on_day(event.paid_at, self.clock.now.date()) if event.paid_at else None
            self.apply(FailToPay(event.by, paid_at))
        elif self._cut_off and not isinstance(event, Outage) and (by := getattr(event, "by", None)) in self._cut_off:
            self._cut_off[by].append(self._hold(self.apply, event.command()))
        else:
            self.apply(event.command())

    def messages_of(self, event: Send) -> Iterator[Receive]:
        for each in file_by_file(event, self.scenario.folder):
            if each.file is None:
                yield from self.inbox.read_text(each.text or "", each.source or "text", each.line, each.by)
            else:
                yield from self.inbox.read_file(self.scenario.folder / each.file, each.file, each.by)

    def receive(self, message: Receive) -> None:
        message = self.link.attribute(message)
        if message.sender in self._cut_off and message.sender != WIRE:
            self._cut_off[message.sender].append(self._hold(self.receive, message))
        elif (taken := self.link.session.message_time(self.clock.now)) > self.clock.now:
            self._weekend.put(taken, self._hold(self.receive, message))
        else:
            self.apply(message)

    def _hold(self, deliver: Callable[[Any], None], command: Command) -> Task:
        """A task that delivers a command later. Until then it is on record, so that it cannot vanish at the end."""
        ticket = object()
        self._undelivered[ticket] = command
        return lambda: deliver(self._undelivered.pop(ticket))

    def _through(self, connection: str, task: Task) -> None:
        if connection in self._cut_off:
            self._cut_off[connection].append(task)
        else:
            task()

    def apply(self, command: Command) -> None:
        happened = self.link.apply(self.clock.now, command)
        self.record.events += happened
        if self._debugging:
            for event in happened:
                log.debug(type(event).__name__, details=asdict(event))
        for event in happened:
            if type(event) in self._reactions:
                self._reactions[type(event)](event)

    # Reactions

    def _on_accepted(self, event: facts.Accepted) -> None:
        if event.trade_id:
            contra = event.receiver if event.submitter == event.deliverer else event.deliverer
            self._ask(contra, event.entry, event.trade_id, event.ref)

    def _on_modified(self, event: facts.Modified) -> None:
        trade = self.record.trades[event.entry - 1]
        self._ask(trade.contra, event.entry, trade.trade_id, trade.ref)

    def _ask(self, contra: str, entry: int, trade_id: str, ref: str) -> None:
        if delay := self._answer_delay:
            answer = partial(self._answer, contra, entry)
            self._answering.put(self.clock.now + delay, partial(self._through, contra, answer))
        elif contra in self._behaviours or contra in self._cut_off:
            self._through(contra, partial(self._answer, contra, entry))
        elif action := self._answers[contra]:
            self.apply(Act(contra, action, ref, trade_id))

    def _answer(self, contra: str, entry: int) -> None:
        trade = self.record.trades[entry - 1]
        if trade.status is not Status.UNCONFIRMED:  # It was cancelled or answered in the meantime.
            return
        action = self._answers[contra]
        if behaviour := self._behaviours.get(contra):
            answer = behaviour(copy(trade))
            if answer is not None and answer not in STANDING_ANSWERS:
                raise ValueError(f"the behaviour of {contra} returned {answer!r}; return 'confirm', 'dk' or None")
            action = STANDING_ANSWERS[answer] if answer else None
        if action:
            self.apply(Act(contra, action, trade.ref, trade.trade_id))

    def _on_departed(self, event: facts.Departed) -> None:
        if event.in_flight:
            arrive = partial(self.apply, Arrive(event.entry, event.time))
            self._wire.put(event.time + self.scenario.timing.link_delay, partial(self._through, WIRE, arrive))

    def _on_outage(self, event: facts.OutageSet) -> None:
        if event.down:
            self._cut_off.setdefault(event.account, [])
        else:
            for task in self._cut_off.pop(event.account, []):
                task()

    def _on_failure(self, event: facts.FailureAnnounced) -> None:
        if event.paid_at:
            self.clock.call_at(event.paid_at, Turn.LATE_PAYMENT, partial(self.apply, PayLate(event.party)))

    def _on_default(self, event: facts.Defaulted) -> None:
        self.clock.call_at(event.cure_by, Turn.CLOSE_OUT, partial(self.apply, CloseOut(event.party)))

    def _on_refused(self, event: facts.Refused) -> None:
        details = {"why": event.explanation, "code": event.code, "by": event.by, "ref": event.ref}
        if event.action == UNDELIVERED:
            log.warning("never delivered", **details)
        elif event.file:
            log.warning("message rejected", file=event.file, line=event.line, **details)
        else:
            log.info(f"{event.action} refused", at=event.time, **details)


def _undelivered(command: Command) -> Refuse:
    file, line = (command.file, command.line) if isinstance(command, Receive) else ("", 0)
    asked = command.command if isinstance(command, Receive) else command
    why = "the run ended while an outage or the weekend's break held it back"
    return Refuse(getattr(asked, "by", ""), getattr(asked, "ref", ""), "LATE", why, line, file, UNDELIVERED)
