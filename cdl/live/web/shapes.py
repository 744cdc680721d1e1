"""What the API takes and gives, for its OpenAPI page."""

from typing import Any, Literal

from fastapi import Response
from pydantic import BaseModel, Field, create_model

from cdl.views import trades


class Receipt(BaseModel):
    outcome: Literal["accepted", "rejected", "waiting"] = Field(
        description="An input waits during an outage of its sender, and a message during the weekend's break."
    )
    duplicate: bool = Field(description="It had been sent before. Nothing was done, and this is its first receipt.")
    ref: str = ""
    trade_id: str = ""
    code: str = Field("", description="The ISO 15022 reason, if it was rejected.")
    why: str = ""


class Receipts(BaseModel):
    receipts: list[Receipt]


class Message(BaseModel):
    sequence: int = Field(description="From 1 for each account, with no gaps.")
    type: str = Field(examples=["548"])
    text: str


class Messages(BaseModel):
    messages: list[Message]
    next: str | None


_columns: dict[str, Any] = dict.fromkeys(trades.Trade.__struct_fields__, (str, ...))
Trade = create_model("Trade", **_columns)


class Trades(BaseModel):
    trades: list[Trade]  # type: ignore[valid-type]
    next: str | None


class Clock(BaseModel):
    now: str = Field(examples=["2026-03-02 05:00:00"])
    speed: float


class Health(BaseModel):
    disk: Literal["ok", "failing"]
    broker: Literal["none", "connecting", "connected", "down"]


def _taking(media_type: str, schema: dict[str, Any], answer: type[BaseModel], **examples: Any) -> dict[str, Any]:
    content = {"schema": schema, "examples": {name: {"value": value} for name, value in examples.items()}}
    failures = {
        401: "No token, or an unknown one.",
        403: "The call is not for the owner of this token.",
        413: "The body is too large.",
        503: "The disk is full or failing, and nothing was taken.",
    }
    return {
        "response_model": answer,
        "responses": {status: {"description": meaning} for status, meaning in failures.items()},
        "openapi_extra": {"requestBody": {"required": True, "content": {media_type: content}}},
    }


CONFIRMATION = """{1:F01BRCHUS30AXXX0000000000}{2:I548DTCYUS33XXXXN}{4:
:16R:GENL
:20C::SEME//ANSWER-1
:23G:INST
:98C::PREP//20260302090000
:16R:LINK
:20C::RELA//ALDER-4
:16S:LINK
:16R:LINK
:20C::TRRF//T000000001
:16S:LINK
:16R:STAT
:25D::MTCH//MACH
:16S:STAT
:16S:GENL
-}"""

SEND = _taking("text/plain", {"type": "string"}, Receipts, confirm=CONFIRMATION)
SET_CLOCK = _taking(
    "application/json",
    {"type": "object", "properties": {"to": {"type": "string"}, "speed": {"type": "number", "minimum": 0}}},
    Clock,
    move={"to": "2026-03-02 17:00"},
    pause={"speed": 0},
)
PERFORM = _taking(
    "application/json",
    {"type": "object", "required": ["do"], "properties": {"do": {"type": "string"}}, "additionalProperties": True},
    Receipt,
    extend={"do": "extend", "to": "16:45"},
    outage={"do": "outage"},
    confirm={"do": "confirm", "by": "CDSNOR1", "ref": "T000000001"},
)
EXPORT: dict[str, Any] = {"responses": {200: {"content": {"application/zip": {}}}}, "response_class": Response}
