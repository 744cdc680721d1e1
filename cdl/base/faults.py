"""Faults in a user's file: where each is, its cause, and its remedy."""

from collections.abc import Iterable, Sequence
from difflib import SequenceMatcher, get_close_matches
from typing import NamedTuple

from cdl.logs import log

LONGEST_QUOTE = 60
MAX_LISTED = 1000


class InputFault(NamedTuple):
    file: str
    line: int  # 0 if the fault is in the file as a whole
    cause: str
    remedy: str

    def __str__(self) -> str:
        place = f"{self.file}:{self.line}" if self.line else self.file
        return f"{place}: {self.cause}; {self.remedy}"


class Problem(NamedTuple):
    """A fault that is located by its key path in the data. `locate` finds its file and line."""

    path: Sequence[str | int]
    cause: str
    remedy: str


class InputError(Exception):
    """A scenario or a table cannot be used. `faults` holds every reason."""

    def __init__(self, faults: Iterable[InputFault]) -> None:
        self.faults = list(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        lines = [str(fault) for fault in self.faults[:MAX_LISTED]]
        if len(self.faults) > MAX_LISTED:
            lines.append(f"and {len(self.faults) - MAX_LISTED:,} more faults")
        return "\n".join(lines)


class BadValue(ValueError):
    """A fault in one value, raised where its place is not known."""

    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(f"{cause}; {remedy}")
        self.cause = cause
        self.remedy = remedy


class Ambiguous(BadValue):
    """A value that can be read in two ways."""


def warn(fault: InputFault) -> None:
    """Logs a value that is usable, but probably not what was meant."""
    log.warning(f"{fault.cause}; {fault.remedy}", file=fault.file, line=fault.line)


def refuse(file: str, line: int, cause: str, remedy: str) -> InputError:
    """The error to raise for a single fault."""
    return InputError([InputFault(file, line, cause, remedy)])


def quote(value: object) -> str:
    """A user's text, short and with no control characters."""
    text = str(value)
    return repr(text if len(text) <= LONGEST_QUOTE else text[:LONGEST_QUOTE] + "...")


def nearest(word: object, known: Iterable[str], otherwise: str = "", likeness: float = 0.6) -> str:
    """A remedy for an unknown word: the closest known one, else `otherwise`, else the list of all."""
    choices = list(known)
    written = str(word)[:LONGEST_QUOTE]
    if close := get_close_matches(written, choices, cutoff=likeness):
        # Of equally close words, the one of the same length is the likelier typo.
        best = max(close, key=lambda one: (SequenceMatcher(a=one, b=written).ratio(), len(one) == len(written)))
        return f"did you mean '{best}'?"
    return otherwise or "use one of " + ", ".join(choices)
