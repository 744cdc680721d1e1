"""What the gateway read from a message, stored beside its text so that a restart need not parse it again.

Parsing is half the work of a restart. The text remains the record: a reading that no longer fits is passed over.
"""

from collections.abc import Iterable

import msgspec
from msgspec.structs import replace

from cdl.ledger.commands import Act, Command, Receive, Refuse, Submit

_COMMANDS = {kind.__name__: msgspec.json.Decoder(kind) for kind in (Submit, Act, Refuse)}
_READINGS = msgspec.json.Decoder(list[tuple[Receive, str, msgspec.Raw]])


def encode(messages: Iterable[Receive]) -> str:
    parts = [(replace(each, command=Command()), type(each.command).__name__, each.command) for each in messages]
    return msgspec.json.encode(parts).decode()


def decode(reading: str) -> list[Receive] | None:
    try:
        return [replace(each, command=_COMMANDS[kind].decode(raw)) for each, kind, raw in _READINGS.decode(reading)]
    except (msgspec.DecodeError, KeyError):
        return None
