"""A test region: the model, and the rule that nothing reaches it before it is on disk.

Everything here runs on the one thread of the event loop, a commit included. Whatever arrives during one commit goes
into the next together, so a busy region needs few of them.
"""

import asyncio
import gc
import hashlib
import json
import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime, time
from typing import Any, NamedTuple

from pydantic import TypeAdapter

from cdl.base.faults import BadValue, refuse
from cdl.base.limits import LONGEST_NAME
from cdl.core.connections import object_at_screens
from cdl.gateway.outbound import Mailboxes
from cdl.ledger import facts
from cdl.ledger.commands import Receive
from cdl.ledger.words import Objection
from cdl.live import readings
from cdl.live.index import Index
from cdl.live.scenarios import open_ended, self_contained
from cdl.live.store import CannotStoreError, Input, Store
from cdl.logs import log
from cdl.scenario.agreement import Known
from cdl.scenario.load import build_event, build_scenario
from cdl.scenario.model import Scenario
from cdl.scenario.script import AnyEvent, FailureToPay, ScriptEvent, Send
from cdl.sim.model import Model
from mt_messages.reading.framing import Frame, frames
from mt_messages.reading.reader import with_line_feeds

FIRST_TIME = time(5)
EVENTS: TypeAdapter[AnyEvent] = TypeAdapter(ScriptEvent)

Work = AnyEvent | list[Receive]


class ModelFaultError(Exception):
    """A process of the model has died, so that its day can no longer be trusted."""


class Request(NamedTuple):
    event: AnyEvent
    key: str  # Requests with the same key are carried out once, unless it is empty.
    messages: list[Receive] | None  # as the gateway reads them, if the event sends any

    @property
    def work(self) -> Work:
        return self.event if self.messages is None else self.messages


class InputReceipt(NamedTuple):
    outcome: facts.Fact | None  # None if an outage or the weekend's break held the input back
    duplicate: bool = False


def key_of(*parts: object) -> str:
    """Keys are stored, so the way they are made is part of the state's format."""
    return hashlib.blake2b(json.dumps(parts).encode(), digest_size=16).hexdigest()


def split(text: str) -> Iterator[Frame]:
    """The messages of a text, not yet checked."""
    return frames([text])


def begin(store: Store, scenario: Scenario, origin: str = "") -> None:
    """`origin` tells the scenario's file from any other."""
    clock = datetime.combine(scenario.start, FIRST_TIME)
    store.begin({"scenario": self_contained(scenario), "origin": origin, "clock": str(clock)})


class Region:
    def __init__(self, store: Store) -> None:
        """Rebuild the state, by giving the model every stored input again."""
        self.store = store
        self.failure = ""  # why the last write failed, if it did
        self.fault: ModelFaultError | None = None
        self._outcomes: dict[str, facts.Fact | None] = {}
        self._queue: list[tuple[Sequence[Request], asyncio.Future[list[InputReceipt]]]] = []
        with store.reading(), _not_collecting():
            self.model = Model(open_ended(build_scenario(store.setting("scenario"))), keeps_journal=False)
            self.ledger = self.model.ledger
            self.participants = {each.id: each for each in self.ledger.opening.participants}
            self.securities = {each.isin: each for each in self.ledger.opening.securities}
            self._known = Known(set(self.participants), set(self.securities))
            self.mailboxes = Mailboxes(self.ledger)
            self.index = Index(self.ledger)
            self._replay()

    def _replay(self) -> None:
        disabled = logging.root.manager.disable
        logging.disable(logging.WARNING)  # It was all logged the first time.
        try:
            for stored in self.store.inputs():
                if (at := datetime.fromisoformat(stored.event["at"])) > self.now:
                    self._run_until(at)
                self._apply(readings.decode(stored.reading) or self._read(stored.event).work, stored.key)
            self._run_until(self.store.clock)
        finally:
            logging.disable(disabled)

    @property
    def now(self) -> datetime:
        return self.model.clock.now

    # Making requests. They bear the time now, so submit them before anything else is awaited.

    def request(self, keys: Mapping[str, Any], key: str = "") -> Request:
        """From the keys of a scenario's event. Raises `InputError`, with faults that name their key."""
        if "at" in keys:
            raise refuse("at", 0, "a live event happens now", "leave it out, and move the clock first")
        if "file" in keys:
            raise refuse("file", 0, "the server reads no files for a caller", "give the messages as text")
        request = self._read({"at": str(self.now), **keys}, key)
        if isinstance(request.event, FailureToPay) and self.now.time() >= self.model.scenario.timing.debits_due:
            # A scenario moves such an event to before the deadline, which a clock that has passed it cannot.
            raise refuse("do", 0, "the day's payment deadline has passed", "announce a failure before it")
        return request

    def _read(self, keys: Mapping[str, Any], key: str = "") -> Request:
        event = build_event(keys, self.model.scenario, self._known)
        return Request(event, key, list(self.model.messages_of(event)) if isinstance(event, Send) else None)

    def object_at_screens(self, request: Request) -> Objection | None:
        for command in self.model.commands_of(request.event):
            if objection := object_at_screens(self.ledger.opening.timetable, self.now, type(command)):
                return objection
        return None

    def messages(self, account: str, found: Iterable[Frame], source: str) -> list[Request]:
        """Each is from `account`, whatever it claims. The same text from the same account is a redelivery."""
        sent = {"do": "send", "by": account, "source": source[-LONGEST_NAME:]}
        return [
            self.request(sent | {"text": each.text, "line": each.line}, key_of(account, with_line_feeds(each.text)))
            for each in found
        ]

    # Changing the state. Each raises `CannotStoreError`, having changed nothing, if the disk does not take it.

    async def submit(self, requests: Sequence[Request]) -> list[InputReceipt]:
        """Returns once the requests are on disk and carried out."""
        assert all(request.event.at == self.now for request in requests)
        loop = asyncio.get_running_loop()
        if not self._queue:
            loop.call_soon(self._commit)
        receipts: asyncio.Future[list[InputReceipt]] = loop.create_future()
        self._queue.append((requests, receipts))
        return await receipts

    def move_to(self, when: datetime) -> None:
        if when < self.now:
            raise BadValue(f"the clock is already at {self.now}", "give a later time")
        if when > self.model.end:
            raise BadValue(f"this link's calendar and rates end at {self.model.end}", "give an earlier time")
        self._commit()
        if when > self.now:
            self.remember({"clock": str(when)})
            self._run_until(when)

    def remember(self, settings: Mapping[str, Any]) -> None:
        with self._writing():
            self.store.set(settings)

    def _commit(self) -> None:
        queue, self._queue = self._queue, []
        try:
            if fresh := list(self._unseen(request for requests, _ in queue for request in requests)):
                with self._writing():
                    self.store.append(fresh)
            for requests, receipts in queue:
                done = [self._apply(request.work, request.key) for request in requests]
                if not receipts.cancelled():
                    receipts.set_result(done)
        except Exception as error:  # Whatever it is, no caller may be left waiting.
            for _, receipts in queue:
                if not receipts.done():
                    receipts.set_exception(error)

    def _unseen(self, requests: Iterable[Request]) -> Iterator[Input]:
        keys = set()
        for event, key, messages in requests:
            if not key or (key not in self._outcomes and key not in keys):
                keys.add(key)
                written = EVENTS.dump_python(event, mode="json", exclude_defaults=True)
                yield Input(written, key, readings.encode(messages) if messages else "")

    def _apply(self, work: Work, key: str) -> InputReceipt:
        if key in self._outcomes:
            return InputReceipt(self._outcomes[key], duplicate=True)
        answers = []
        try:
            for command in work if isinstance(work, list) else self.model.commands_of(work):
                answers.append(self.model.apply(command).answer)
        except Exception as error:  # It is on disk by now, so raising would also stop every later start.
            log.error("a fault in cdl cut an input short; please report it", why=repr(error), at=self.now)
        outcome = next(filter(None, answers), None)
        self._run_until(self.now)  # What it set off at this instant comes before the next, as in a script.
        if key:
            self._outcomes[key] = outcome
        return InputReceipt(outcome)

    def _run_until(self, when: datetime) -> None:
        try:
            self.model.clock.run_until(when)
        except Exception as error:
            why = f"a fault in cdl stopped the link at {self.now} ({error!r}); please report it, and keep the state"
            self.fault = self.fault or ModelFaultError(why)
            raise self.fault from error

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except CannotStoreError as error:
            if not self.failure:
                log.error("new work is refused and the clock stands still", why=str(error))
            self.failure = str(error)
            raise
        self.failure = ""


@contextmanager
def _not_collecting() -> Iterator[None]:
    """A replay keeps nearly all that it makes, so collecting would only cost time."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()
