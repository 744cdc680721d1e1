"""Converts a whole file to JSON Lines, or back. Output is held on disk until all of it has been converted."""

import json
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import BinaryIO

from mt_messages.batch.inputs import source_of
from mt_messages.faults import printable
from mt_messages.layouts.formats import TYPES
from mt_messages.reading.message import Message
from mt_messages.reading.reader import parse_all, read
from mt_messages.writing.json_form import ConversionError, from_json, json_lines, to_json


def convert(files: list[str], out: BinaryIO, target: str, *, profile: str, type: str | None) -> int:
    """Write the files' messages as `json` or `fin`, and return how many of them are invalid."""
    invalid = 0
    with tempfile.TemporaryFile() as spool:
        for file in files:
            for text, message in (_to_json if target == "json" else _to_fin)(file, profile, type):
                spool.write(text.encode("utf-8", "replace"))
                invalid += not message.valid
        spool.seek(0)
        shutil.copyfileobj(spool, out)
    return invalid


def _to_json(file: str, profile: str, message_type: str | None) -> Iterator[tuple[str, Message]]:
    for message in read(source_of(file), profile=profile, type=message_type):
        try:
            yield to_json(message) + "\n", message
        except ConversionError as error:
            raise ConversionError(f"{printable(file)}:{message.line}: {error}") from None


def _to_fin(file: str, profile: str, message_type: str | None) -> Iterator[tuple[str, Message]]:
    source, number, is_separated = source_of(file), 0, True
    with Path(source).open("rb") if isinstance(source, str) else nullcontext(source) as stream:
        try:
            for number, line in json_lines(stream):  # noqa: B007 (the number is for the error)
                text = from_json(line)
                recorded_type = json.loads(line).get("type")
                known_type = recorded_type if recorded_type in list(TYPES) else message_type
                message = next(parse_all(text, profile=profile, type=known_type))
                yield text if is_separated else "\r\n" + text, message
                # Without a separator, the next message would join this one's last line.
                is_separated = text.endswith("}") or bool(message.frame.after)
        except ConversionError as error:
            raise ConversionError(f"{printable(file)}:{max(number, 1)}: {error}") from None
    if not number:
        raise ConversionError(f"{printable(file)}: there is no message here")
