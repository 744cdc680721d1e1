"""YAML with line numbers. Every scalar stays text, so that no number passes through a float."""

import re
from pathlib import Path
from typing import Any

import yaml

from cdl.base.faults import InputError, InputFault, quote, refuse
from cdl.base.text import InputFile
from cdl.scenario.located import LiteralBlock, LocatedDict, LocatedList

MAX_MEGABYTES = 128
MAX_VALUES = 3_000_000
DEEPEST = 16
MAX_ALIASED_VALUES = 1_000_000
NULLS = frozenset({"", "~", "null", "Null", "NULL"})
_THOUSANDS = re.compile(r"[0-9]{3}(\.[0-9]*)?")
MERGE_KEY = "<<"

Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


def read_yaml(path: Path, faults: list[InputFault]) -> Any:
    """Keys come back in lower case, and a key with no value is left out. Repeated keys are added to `faults`."""
    name = str(path)
    text = InputFile(path, MAX_MEGABYTES).read_text()
    try:
        return _Builder(text, name, faults).document()
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 0
        within = f" {error.context} from line {error.context_mark.line + 1}" if error.context_mark else ""
        remedy = "check the indentation (spaces, not tabs), brackets and quotes"
        raise refuse(name, line, f"not valid YAML: {error.problem}{within}", remedy) from None
    except yaml.reader.ReaderError as error:
        line = text.encode()[: error.position].count(b"\n") + 1
        raise refuse(name, line, "the line has a control character", "remove it") from None


class _Builder:
    """Builds from the parser's events, since its own composer has no limit on depth or on aliases."""

    def __init__(self, text: str, name: str, faults: list[InputFault]) -> None:
        self._next = Loader(text).get_event
        self._name = name
        self._faults = faults
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._values = self._aliased = 0

    def document(self) -> Any:
        documents: list[Any] = []
        while not isinstance(event := self._next(), yaml.StreamEndEvent):
            if isinstance(event, yaml.NodeEvent) and (value := self._value(event, 0)) is not None:
                if documents:
                    raise self._refuse(event, "the file holds a second YAML document", "keep one to a file")
                documents.append(value)
        return documents[0] if documents else None

    def _value(self, event: Any, depth: int) -> Any:
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event)
        if depth > DEEPEST:
            raise self._refuse(event, f"values are nested more than {DEEPEST} deep", "check the brackets")
        before = self._values
        self._values += 1
        if self._values > MAX_VALUES:
            cause = f"the file has more than the limit of {MAX_VALUES:,} values"
            raise self._refuse(event, cause, "put long lists in a CSV file")
        value: Any
        if isinstance(event, yaml.ScalarEvent):
            value = LiteralBlock(event.value) if event.style == "|" else event.value
            value = None if not event.style and value in NULLS else value
        else:
            value = self._keys(depth) if isinstance(event, yaml.MappingStartEvent) else self._items(depth)
        if event.anchor:
            self._anchors[event.anchor] = value, self._values - before
        return value

    def _alias(self, event: Any) -> Any:
        if event.anchor not in self._anchors:
            raise self._refuse(event, f"the alias *{event.anchor} has no anchor above it", "define it, or quote it")
        value, size = self._anchors[event.anchor]
        self._values += size
        self._aliased += size
        if self._aliased > MAX_ALIASED_VALUES:
            cause = f"aliases expand to more than the limit of {MAX_ALIASED_VALUES:,} values"
            raise self._refuse(event, cause, "put long lists in a CSV file")
        return value

    def _items(self, depth: int) -> LocatedList:
        items, number_ended_at = LocatedList(), -2
        while not isinstance(event := self._next(), yaml.SequenceEndEvent):
            if isinstance(event, yaml.ScalarEvent) and event.value[:1].isdigit():
                if _THOUSANDS.fullmatch(event.value) and _offset(event.start_mark) == number_ended_at + 1:
                    cause = f"the comma before {event.value} splits a number, or two of them"
                    raise self._refuse(event, cause, "write numbers like 1500.00, with a space after each comma")
                number_ended_at = _offset(event.end_mark)
            if (value := self._value(event, depth + 1)) is not None:
                items.append(value)
                items.lines.append(_line(event))
        return items

    def _keys(self, depth: int) -> LocatedDict:
        keys, merged = LocatedDict(), []
        while not isinstance(event := self._next(), yaml.MappingEndEvent):
            key, value = self._value(event, depth + 1), self._value(self._next(), depth + 1)
            if not isinstance(key, str):
                raise self._refuse(event, "a key must be plain text", "check the brackets and colons")
            if key == MERGE_KEY:
                merged += value if isinstance(value, list) else [value]
            else:
                self._put(keys, key.strip().lower(), value, _line(event))
        for other in merged:
            if not isinstance(other, LocatedDict):
                raise self._refuse(event, "only a mapping can be merged with <<", "point the alias at one")
            for key in (key for key in other if key not in keys.lines):
                self._put(keys, key, other[key], other.lines[key])
        return keys

    def _put(self, keys: LocatedDict, key: str, value: Any, line: int) -> None:
        if key in keys.lines:
            cause = f"the key {quote(key)} is already on line {keys.lines[key]}"
            self._faults.append(InputFault(self._name, line, cause, "keep one of them"))
        elif value is None and key[:1].isdigit():
            # Between braces, `amount: 1,500.00` is an amount of 1 and a key `500.00`.
            cause = f"{quote(key)} has no value, or is the rest of a number with a comma in it"
            self._faults.append(InputFault(self._name, line, cause, "write numbers like 1500.00"))
        keys.lines[key] = line
        if value is not None:
            keys[key] = value

    def _refuse(self, event: Any, cause: str, remedy: str) -> InputError:
        return refuse(self._name, _line(event), cause, remedy)


def _offset(mark: Any) -> int:
    return int(mark.index)


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1
