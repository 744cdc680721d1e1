"""A message that has been read and checked, and the look-ups on it."""

from collections.abc import Iterator
from typing import Any

from mt_messages.checking.envelope import MessageHeader
from mt_messages.checking.text_block import TextBlock
from mt_messages.faults import Fault
from mt_messages.layouts.selectors import is_within
from mt_messages.reading.fields import Field, value_of
from mt_messages.reading.framing import Frame


class Block:
    """A run of fields to look things up in: a whole message, or one occurrence of a sequence.

    A selector is a tag, with a qualifier and a sequence if needed: `23G`, `20C::SEME`, `FIAC/97A::SAFE`. A lower-case
    `a` stands for any option, as in `98a::SETT`.
    """

    __slots__ = ("_first_line", "_positions", "_text", "path")

    def __init__(self, text: TextBlock, first_line: int, path: str, positions: range) -> None:
        self._text = text
        self._first_line = first_line
        self._positions = positions
        self.path = path

    def __iter__(self) -> Iterator[Field]:
        """Every field in order, 16R and 16S included."""
        return map(self._field, self._positions)

    def fields(self, selector: str) -> list[Field]:
        """The fields that a selector names."""
        return [self._field(position) for position in self._select(selector)]

    def field(self, selector: str) -> Field | None:
        """The first field that a selector names."""
        return next(map(self._field, self._select(selector)), None)

    def value(self, selector: str) -> Any:
        """The typed value of that field (see `Field.value`), or None if it is absent or cannot be read."""
        for position in self._select(selector):
            tag, _, content = self._text.fields[position].partition(":")
            return value_of(tag, content)
        return None

    def sequences(self, name: str) -> list["Block"]:
        """Each occurrence of a sequence, by its name (`SETPRTY`) or its path (`GENL/STAT/REAS`)."""
        return [
            Block(self._text, self._first_line, path, positions)
            for path, positions in self._text.shape.blocks
            if is_within(path, name) and path != self.path and positions.start in self._positions
        ]

    def _select(self, selector: str) -> Iterator[int]:
        return filter(self._positions.__contains__, self._text.shape.select(selector))

    def _field(self, position: int) -> Field:
        fields, shape, _, lines = self._text
        line = lines[position][0] if lines else self._first_line + position + "".join(fields[:position]).count("\n")
        tag, _, content = fields[position].partition(":")
        return Field(tag, shape.heads[position].qualifier, content, shape.paths[position], line)


class Message(Block):
    """A message, or a stretch of other text, with its faults. Look-ups work on a faulty message as far as they can."""

    __slots__ = ("faults", "frame", "profile", "receiver", "sender", "type")

    def __init__(
        self, frame: Frame, header: MessageHeader, profile: str, text: TextBlock, first_line: int, faults: list[Fault]
    ) -> None:
        super().__init__(text, first_line, "", range(len(text.fields)))
        self.frame = frame
        """Its position in its file, and what is around it. Not part of the public API."""
        self.type: str | None = header.type
        """`"541"` and so on; None if it is unknown."""
        self.sender: str | None = header.sender
        """The sender's BIC of 11 characters, from an input or an output header; None if it is unknown."""
        self.receiver: str | None = header.receiver
        self.profile = profile
        """The profile that it was checked against."""
        self.faults = tuple(faults)
        """Errors and warnings, in the order of the text."""

    @property
    def text(self) -> str:
        """The message exactly as it was read, without the separators around it."""
        return self.frame.text

    @property
    def line(self) -> int:
        """The line of the file on which it starts."""
        return self.frame.line

    @property
    def errors(self) -> list[Fault]:
        return [fault for fault in self.faults if fault.severity == "error"]

    @property
    def valid(self) -> bool:
        """Whether it has no error. Warnings do not count."""
        return not (self.faults and self.errors)

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        verdict = "valid" if self.valid else "invalid"
        return f"<{f'MT{self.type}' if self.type else 'Message'} at line {self.line}, {self.profile}, {verdict}>"
