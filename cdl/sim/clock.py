"""Wall-clock time on SimPy, with a fixed order for what happens at the same instant."""

from collections.abc import Callable, Generator
from datetime import datetime, timedelta

import simpy

from cdl.ledger.words import Turn

SECOND = timedelta(seconds=1)

Process = Generator[simpy.Event, None, None]
Task = Callable[[], None]


class Alarm(simpy.Event):
    """A timeout with a priority, which SimPy's own does not take."""

    def __init__(self, env: simpy.Environment, delay: float, turn: Turn) -> None:
        super().__init__(env)
        self._ok, self._value = True, None
        env.schedule(self, turn, delay)  # type: ignore[arg-type]


class SimClock:
    def __init__(self, start: datetime) -> None:
        self.env = simpy.Environment()
        self._start = start
        self._is_busy = False
        self._reading = 0.0, start  # The events of one instant share one datetime.

    @property
    def now(self) -> datetime:
        if self._reading[0] != (seconds := self.env.now):
            self._reading = seconds, self._start + timedelta(0, seconds)
        return self._reading[1]

    def at(self, when: datetime, turn: Turn) -> simpy.Event:
        ahead = (when - self._start).total_seconds() // 1 - self.env.now
        return Alarm(self.env, ahead if ahead > 0 else 0, turn)

    def is_idle_at(self, when: datetime) -> bool:
        """Whether it is that instant now, and nothing else is waiting for it."""
        return when == self.now and self.env.peek() > self.env.now

    def call_at(self, when: datetime, turn: Turn, task: Task) -> None:
        self.at(when, turn).callbacks.append(lambda _: task())

    def start(self, process: Process) -> None:
        self.env.process(process).callbacks.append(_raise_if_failed)

    def run_until(self, when: datetime) -> None:
        """Everything up to and including that instant happens."""
        if self._is_busy:
            raise RuntimeError("the clock is already running, or has stopped at an error and cannot go on")
        self._is_busy = True
        self.env.run(until=self.at(when, Turn.LAST))
        self._is_busy = False  # not after an error, since the process that raised it is dead


def _raise_if_failed(process: simpy.Event) -> None:
    """SimPy would raise a copy made from the exception's arguments, which not every exception survives."""
    if not process.ok:
        assert isinstance(process.value, BaseException)
        raise process.value
