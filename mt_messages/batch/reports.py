"""Validates files and reports on them as text, JSON Lines or JUnit XML, one message at a time."""

import json
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, TextIO

from mt_messages.batch.inputs import source_of
from mt_messages.faults import Fault, printable
from mt_messages.reading.message import Message
from mt_messages.reading.reader import read, with_line_feeds

_EXCERPT = 100  # characters of a source line that are shown


class MessageResult(NamedTuple):
    file: str
    number: int  # of the message in its file, from 1
    message: Message


@dataclass
class ValidationTotals:
    files: int = 0
    messages: int = 0
    invalid: int = 0
    warnings: int = 0
    unreadable: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        counts = f"{self.messages - self.invalid:,} valid, {self.invalid:,} invalid"
        warnings = f", {_count(self.warnings, 'warning')}" if self.warnings else ""
        return f"{_count(self.messages, 'message')} in {_count(self.files, 'file')}: {counts}{warnings}"


def validate(files: Iterable[str], out: TextIO, style: str, *, profile: str, type: str | None) -> ValidationTotals:
    """Write a report in one of `STYLES`. A file that cannot be read is noted in the totals, and skipped."""
    totals = ValidationTotals()
    STYLES[style](_results(files, totals, profile, type), totals, out)
    return totals


def _results(
    files: Iterable[str], totals: ValidationTotals, profile: str, message_type: str | None
) -> Iterator[MessageResult]:
    for file in files:
        try:
            for number, message in enumerate(read(source_of(file), profile=profile, type=message_type), 1):
                totals.messages += 1
                if message.faults:
                    totals.invalid += not message.valid
                    totals.warnings += len(message.faults) - len(message.errors)
                yield MessageResult(file, number, message)
        except OSError as error:
            totals.unreadable.append(f"{printable(file)}: {error.strerror}")
        else:
            totals.files += 1


def describe(file: str, message: Message) -> Iterator[str]:
    """Each of a message's faults as a compiler would give it."""
    lines = with_line_feeds(message.text).split("\n")
    for fault in message.faults:
        row = min(fault.line - message.line, len(lines) - 1)
        column = fault.column - (message.frame.column if row == 0 else 1)
        start = max(0, min(column - _EXCERPT // 2, len(lines[row]) - _EXCERPT))
        margin = " " * len(str(fault.line))
        text = [f"{printable(file)}:{fault._replace(hint='')}"]
        if lines[row]:
            text.append(f"  {fault.line} | {printable(lines[row][start : start + _EXCERPT])}")
            text.append(f"  {margin} | {' ' * (column - start)}^")
        if message.type:
            within = f", sequence {fault.sequence}" if fault.sequence else ""
            text.append(f"  {margin} = in MT{message.type} ({message.profile}){within}")
        if fault.hint:
            text.append(f"  {margin} = fix: {fault.hint}")
        yield "\n".join(text) + "\n"


def _text(results: Iterator[MessageResult], totals: ValidationTotals, out: TextIO) -> None:
    for file, _, message in results:
        if message.faults:
            out.writelines(f"{fault}\n" for fault in describe(file, message))
    out.write(f"{totals}\n")


def _json_lines(results: Iterator[MessageResult], _: ValidationTotals, out: TextIO) -> None:
    for file, number, message in results:
        record = {
            "file": file,
            "index": number,
            "line": message.line,
            "type": message.type,
            "profile": message.profile,
            "valid": message.valid,
            "faults": [_fault_record(fault) for fault in message.faults],
        }
        out.write(json.dumps(record) + "\n")


def _fault_record(fault: Fault) -> dict[str, object]:
    """The message carries the likely fix too, for readers that know no other key."""
    return fault._asdict() | {"message": "; ".join(filter(None, (fault.message, fault.hint)))}


def _junit(results: Iterator[MessageResult], totals: ValidationTotals, out: TextIO) -> None:
    # The totals come first in the XML, so the cases are buffered on disk.
    with tempfile.TemporaryFile("w+", encoding="ascii", errors="xmlcharrefreplace") as cases:
        cases.writelines(map(_test_case, results))
        for problem in totals.unreadable:
            cases.write(f'    <testcase classname="files" name="read"><error message="{_xml(problem)}"/></testcase>\n')
        errors = len(totals.unreadable)
        counts = f'tests="{totals.messages + errors}" failures="{totals.invalid}" errors="{errors}"'
        out.write(f'<?xml version="1.0" encoding="UTF-8"?>\n<testsuites {counts}>\n')
        out.write(f'  <testsuite name="MT messages" {counts}>\n')
        cases.seek(0)
        shutil.copyfileobj(cases, out)
    out.write("  </testsuite>\n</testsuites>\n")


def _test_case(result: MessageResult) -> str:
    file, number, message = result
    name = f"message {number}" + (f" (MT{message.type})" if message.type else "")
    case = f'    <testcase classname="{_xml(file)}" name="{name}" file="{_xml(file)}" line="{message.line}"'
    if not message.faults:
        return f"{case}/>\n"
    details = "\n".join(map(_xml, "\n".join(describe(file, message)).split("\n")))
    if message.valid:
        return f"{case}><system-out>{details}</system-out></testcase>\n"
    first = message.errors[0]
    return f'{case}><failure type="{first.code}" message="{_xml(first.message)}">{details}</failure></testcase>\n'


def _xml(text: str) -> str:
    from html import escape  # It is slow to import, and only JUnit reports need it.

    return escape(printable(text))


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


STYLES: dict[str, Callable[[Iterator[MessageResult], ValidationTotals, TextIO], None]] = {
    "text": _text,
    "json": _json_lines,
    "junit": _junit,
}
