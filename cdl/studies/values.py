"""The values that a study varies, as people write them."""

import re
from collections.abc import Callable
from datetime import time, timedelta
from decimal import Decimal
from typing import Annotated, Any, NamedTuple

from pydantic import PlainValidator, TypeAdapter, ValidationError

from cdl.base.faults import BadValue, quote
from cdl.scenario.values import Clock, Limit, number

NONE, EACH, LINK = "none", "each", "link"
MOST_SCALE = 1000
OUTAGE = re.compile(r"(\S+)\s+(?:from\s+)?(.+?)\s*(?:-|\N{EN DASH}|\bto\b)\s*(.+)", re.IGNORECASE)


class Cap(NamedTuple):
    """CAD, or a share of the cap that the base gives."""

    size: Decimal
    is_share: bool

    def __str__(self) -> str:
        return spell(self.size) if self.is_share else f"{self.size:.2f}"


class Downtime(NamedTuple):
    who: str  # LINK, EACH or a participant
    start: time
    end: time

    def __str__(self) -> str:
        return f"{self.who} " + "-".join(str(moment).removesuffix(":00") for moment in (self.start, self.end))


def spell(value: object) -> str:
    """As a study file has it. A bare number is a percentage."""
    if isinstance(value, Decimal):
        return f"{(value * 100).normalize():zf}%"
    if isinstance(value, timedelta):
        minutes, seconds = divmod(int(value.total_seconds()), 60)
        parts = zip((*divmod(minutes, 60), seconds), "hms", strict=True)
        return "".join(f"{size}{unit}" for size, unit in parts if size) or "0s"
    return str(value)


def _text(read: Callable[[str], Any], example: str) -> PlainValidator:
    def validate(value: object) -> Any:
        if not isinstance(value, str):
            raise BadValue("a single value is needed here", f"write it like {example}")
        return read(value.strip())

    return PlainValidator(validate)


def _read_as(kind: Any, text: str) -> Any:
    try:
        return TypeAdapter(kind).validate_python(text)
    except ValidationError as error:
        raise error.errors()[0]["ctx"]["error"] from None


def _percentage(text: str, least: int, most: int) -> Decimal:
    value = number(text.removesuffix("%").strip().removeprefix("+"))
    if value and not text.endswith("%"):
        raise BadValue(f"{quote(text)} is ambiguous without a percent sign", "write it like 8%")
    if not least <= value <= most:
        raise BadValue(f"{quote(text)} is out of range", f"use {least}% to {most:,}%")
    return value.scaleb(-2)


def _scale(text: str) -> Decimal:
    return _percentage(text, 0, MOST_SCALE * 100)


def _cap(text: str) -> Cap:
    return Cap(_scale(text), is_share=True) if text.endswith("%") else Cap(_read_as(Limit, text), is_share=False)


def _who(text: str) -> str:
    return text.lower() if text.lower() in (NONE, EACH, LINK) else text.upper()


def _downtime(text: str) -> Downtime | str:
    if text.lower() == NONE:
        return NONE
    if not (found := OUTAGE.fullmatch(text[:100])):
        raise BadValue(f"{quote(text)} is not an outage", "write it like link 14:00-16:00 or DTC0123 09:00-11:00")
    downtime = Downtime(_who(found[1]), _read_as(Clock, found[2]), _read_as(Clock, found[3]))
    if downtime.end <= downtime.start:
        raise BadValue(f"{quote(text)} does not end after it starts", "give two times of one day, the earlier first")
    return downtime


Scale = Annotated[Decimal, _text(_scale, "50%")]
Move = Annotated[Decimal, _text(lambda text: _percentage(text, -99, 1000), "-8%")]
CapSize = Annotated[Cap, _text(_cap, "50% or 1000000")]
Who = Annotated[str, _text(_who, "DTC0123")]
Outage = Annotated[Downtime | str, _text(_downtime, "link 14:00-16:00")]
