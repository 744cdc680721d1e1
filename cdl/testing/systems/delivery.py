"""Faults on the wire from the link to a system.

A trade's reference says what befalls its messages, so that a plain scenario file holds all that a replay needs.
"""

import re
from typing import NamedTuple

MISHAPS = ("-TWICE", "-LATE", "-LOST", "-GARBLED")
REFERENCE = re.compile(r":20C::RELA//(.*)\r")


class DeliveredMessage(NamedTuple):
    text: str
    garbled: bool = False


def as_delivered(texts: list[str]) -> list[DeliveredMessage]:
    """What arrives of the messages of one instant."""
    first: list[DeliveredMessage] = []
    last: list[DeliveredMessage] = []
    for text in texts:
        match = REFERENCE.search(text)
        ref = match[1] if match else ""
        if ref.endswith("-LATE"):
            last.insert(0, DeliveredMessage(text))
        elif ref.endswith("-TWICE"):
            first.append(DeliveredMessage(text))
            last.append(DeliveredMessage(text))
        elif ref.endswith("-GARBLED"):  # A message that cannot be read is sent again.
            first += DeliveredMessage(text[: text.index(":20C::RELA")] + "-}", garbled=True), DeliveredMessage(text)
        elif not ref.endswith("-LOST") or text.partition("{2:O")[2][:3] != "548":
            first.append(DeliveredMessage(text))
    return first + last
