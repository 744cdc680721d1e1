"""Layouts: what each message type holds in each profile, read from the tables in `swift.py` and `dtc.py`.

A row of a layout table is a sequence (`M GENL Title`, its content indented below it) or a field
(`O 98AC PREP`: the field's number, its option letters, its qualifiers).

- `M` is mandatory, `O` optional and `*` repeatable, for each qualifier of the row.
- `A|B` is one of the two, and an `or` row adds alternatives to the row above; those of `or*` may be repeated.
- Rows keep their order in a message, but rows of one field number may come in any order.
- `if free` limits a row to some types (see `TYPES`), and `mandatory if free` makes it mandatory in them.

A row of a values table is a selector, a component, and what that component may hold. Rows add up, `-` means
"not used", and a list holds for one data source scheme only: none, unless the selector names one.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from itertools import takewhile

from mt_messages.layouts import dtc, swift
from mt_messages.layouts.formats import TYPES
from mt_messages.layouts.selectors import FieldHead, Selector, selector

PROFILES = {"swift": swift, "dtc": dtc}


@dataclass(eq=False)
class FieldChoice:
    """One field of a sequence, with its alternative qualifiers. A field with no qualifier uses the empty string."""

    number: str
    mandatory: bool
    repeatable: bool
    options: dict[str, str]  # qualifier: option letters
    repeating: set[str] = field(default_factory=set)  # alternatives that may be repeated, though the others may not

    def tag(self, qualifier: str) -> str:
        letters = self.options[qualifier]
        return self.number + (letters if len(letters) == 1 else "a")

    def __str__(self) -> str:
        names = [str(FieldHead(self.tag(qualifier), qualifier)) for qualifier in self.options]
        return " or ".join(names) if len(names) < 3 else f"{self.number}a (one of {', '.join(self.options)})"


@dataclass(eq=False)
class SequenceLayout:
    """A sequence or, with an empty name, the whole text block. If it has no items, its structure is not checked."""

    name: str
    title: str
    path: str = ""
    mandatory: bool = True
    repeatable: bool = False
    items: list["FieldChoice | SequenceLayout"] = field(default_factory=list)
    ranks: dict[str, int] = field(default_factory=dict)  # field number or sequence name: its place in the order
    choices: dict[tuple[str, str], FieldChoice] = field(default_factory=dict)  # by field number and qualifier

    @property
    def children(self) -> list["SequenceLayout"]:
        return [item for item in self.items if isinstance(item, SequenceLayout)]

    def rank(self, item: "FieldChoice | SequenceLayout") -> int:
        return self.ranks[item.number if isinstance(item, FieldChoice) else item.name]

    def walk(self) -> Iterator["SequenceLayout"]:
        yield self
        for child in self.children:
            yield from child.walk()

    def __str__(self) -> str:
        return f"sequence {self.name}" if self.name else self.title


@dataclass(eq=False)
class MessageLayout:
    """The sequences and code lists of one message type in one profile."""

    profile: str
    type: str
    root: SequenceLayout
    values: list[tuple[Selector, str, list[str]]]

    def allowed(self, path: str, head: FieldHead) -> dict[tuple[str, str], list[str]]:
        """What a field's components may hold, by component and data source scheme."""
        lists: dict[tuple[str, str], list[str]] = {}
        for place, component, values in self.values:
            if place.matches_tag(path, head):
                lists.setdefault((component, place.scheme), []).extend(value for value in values if value != "-")
        return lists


def applies(condition: str, message_type: str) -> bool:
    """Whether a type has all the traits that a condition, such as `instruction free`, asks for."""
    return set(condition.split()) <= set(TYPES[message_type][1].split())


@cache
def layout_of(profile: str, message_type: str) -> MessageLayout:
    if profile not in PROFILES:
        raise ValueError(f"unknown profile {profile!r}; use {' or '.join(PROFILES)}")
    if message_type not in TYPES:
        raise ValueError(f"unknown message type {message_type!r}; use '540' to '548'")
    tables = PROFILES[profile]
    table = tables.STATUS if applies("status", message_type) else tables.SETTLEMENT
    root = SequenceLayout("", f"MT{message_type}")
    _fill(root, table.strip().splitlines(), message_type)
    values = []
    for row in tables.VALUES.split("\n"):
        text, _, condition = row.partition(" if ")
        if text and applies(condition, message_type):
            place, component, *words = text.split()
            values.append((selector(place), component, words))
    return MessageLayout(profile, message_type, root, values)


def _fill(sequence: SequenceLayout, rows: list[str], message_type: str) -> None:
    for position, row in enumerate(rows):
        if row.startswith(" "):
            continue
        text, _, condition = row.partition(" if ")
        status, name, *words = text.split()
        if words[-1:] == ["mandatory"]:
            words.pop()
            status = status.replace("O", "M") if applies(condition, message_type) else status
        elif not applies(condition, message_type):
            continue
        if name[0].isdigit():
            _add_fields(sequence, status, name, words)
            continue
        path = f"{sequence.path}/{name}".lstrip("/")
        child = SequenceLayout(name, " ".join(words), path, mandatory="M" in status, repeatable="*" in status)
        below = takewhile(lambda line: line.startswith(" "), rows[position + 1 :])
        _fill(child, [line[4:] for line in below], message_type)
        sequence.ranks[name] = len(sequence.ranks)
        sequence.items.append(child)


def _add_fields(sequence: SequenceLayout, status: str, tags: str, words: list[str]) -> None:
    number, letters = tags[:2], tags[2:]
    sequence.ranks.setdefault(number, len(sequence.ranks))
    for word in words or [""]:
        if not status.startswith("or"):
            sequence.items.append(FieldChoice(number, "M" in status, "*" in status, {}))
        choice = sequence.items[-1]
        assert isinstance(choice, FieldChoice)
        for qualifier in word.split("|"):
            choice.options[qualifier] = letters
            sequence.choices[number, qualifier] = choice
            if status == "or*":
                choice.repeating.add(qualifier)
