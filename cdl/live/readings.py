"""What the gateway read from a message, stored beside its text so that a restart need not parse it again.

Parsing is half the work of a restart. The text remains the record: a reading that no longer fits is passed over.
"""

import msgspec

from cdl.ledger.commands import Receive

_READINGS = msgspec.json.Decoder(list[Receive])


def encode(messages: list[Receive]) -> str:
    return msgspec.json.encode(messages).decode()


def decode(reading: str) -> list[Receive] | None:
    try:
        return _READINGS.decode(reading)
    except msgspec.DecodeError:
        return None
