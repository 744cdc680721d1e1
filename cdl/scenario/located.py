"""Plain mappings and lists that remember where in a file they were written."""

from collections.abc import Sequence
from typing import Any

KeyPath = Sequence[str | int]


class LocatedDict(dict[str, Any]):
    __slots__ = ("lines",)

    def __init__(self) -> None:
        self.lines: dict[str, int] = {}


class LocatedList(list[Any]):
    """`file` is set if the items are the rows of a table."""

    __slots__ = ("file", "lines")

    def __init__(self, file: str = "") -> None:
        self.file = file
        self.lines: list[int] = []


class LiteralBlock(str):
    """A YAML literal block (`|`). Its lines are those of the file, from the line after its key."""


def locate(data: Any, path: KeyPath, file: str) -> tuple[str, int]:
    """The file and line of a value, or of its nearest ancestor that exists."""
    line = 1 if isinstance(data, LocatedDict) else 0
    for step in path:
        if isinstance(data, LocatedDict) and step in data.lines:
            line = data.lines[str(step)]
        elif isinstance(data, LocatedList) and isinstance(step, int):
            file, line = data.file or file, data.lines[step]
        elif not (isinstance(data, dict) and step in data):
            continue
        data = data.get(step) if isinstance(data, dict) else data[step]
    return file, line
