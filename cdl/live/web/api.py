"""The HTTP API. A body is read whatever its content type, so that a plain `curl -d` works."""

import asyncio
import json
import shutil
import subprocess
import sys
import tempfile
from bisect import bisect_right
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Annotated, Any

import msgspec
from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response
from fastapi.security import HTTPBearer

from cdl.base.faults import BadValue, nearest, quote
from cdl.base.tables.spreadsheet import escape_formula, speller
from cdl.ledger import facts
from cdl.live.access import OPERATOR
from cdl.live.index import as_seen_by
from cdl.live.limits import MOST_BODY_BYTES, MOST_FORM_BYTES, bounded
from cdl.live.pace import speed_of
from cdl.live.region import InputReceipt, Region
from cdl.live.scenarios import text_of
from cdl.live.web import shapes
from cdl.live.web.context import Live, body_of, live_of
from cdl.views.trades import Trade

PREFIX = "/api/"
TRADES_A_PAGE, MESSAGES_A_PAGE = 1_000, 10_000
CLOCK_KEYS = ("to", "speed")

router = APIRouter()


class Bearer(HTTPBearer):
    """Yields the owner of the call's token."""

    def __init__(self, *, operator: bool, participants: bool) -> None:
        super().__init__(scheme_name="token")
        self._admits = {True: operator, False: participants}

    async def __call__(self, request: Request) -> str:  # type: ignore[override]
        scheme, _, token = request.headers.get("authorization", "").partition(" ")
        who = live_of(request).access.owner_of(token) if scheme.lower() == "bearer" else None
        if who is None:
            detail = "send Authorization: Bearer, with a token from tokens.json"
            raise HTTPException(401, detail, {"WWW-Authenticate": "Bearer"})
        if not self._admits[who == OPERATOR]:
            raise HTTPException(403, f"this call is for {'a participant' if who == OPERATOR else 'the operator'}")
        return who


Participant = Annotated[str, Depends(Bearer(operator=False, participants=True))]
Operator = Annotated[str, Depends(Bearer(operator=True, participants=False))]
Anyone = Annotated[str, Depends(Bearer(operator=True, participants=True))]
After = Annotated[int, Query(ge=0, le=10**12)]


@router.post("/api/messages", tags=["Participant"], **shapes.SEND)
async def send_messages(request: Request, account: Participant) -> Response:
    """Takes one or more FIN messages, and answers once they are on disk. It is safe to send them again."""
    region = live_of(request).region
    found = bounded(text_of(await body_of(request, MOST_BODY_BYTES)))
    if not found:
        raise HTTPException(400, "the body is empty; send FIN text")
    receipts = await region.submit(region.messages(account, found, "http"))
    return _json({"receipts": [_receipt(region, each) for each in receipts]})


@router.get("/api/messages", tags=["Participant"], response_model=shapes.Messages)
async def read_messages(request: Request, account: Participant, after: After = 0) -> Response:
    """Your outbound messages after a sequence number, oldest first, up to 10,000 at a time."""
    mailbox = live_of(request).region.mailboxes.of(account)
    page = mailbox[after : after + MESSAGES_A_PAGE]
    following = f"/api/messages?after={page[-1].sequence}" if after + len(page) < len(mailbox) else None
    rows = [{"sequence": each.sequence, "type": each.type, "text": each.text} for each in page]
    return _json({"messages": rows, "next": following})


@router.get("/api/trades", tags=["Participant", "Operator"], response_model=shapes.Trades)
async def read_trades(request: Request, who: Anyone, after: After = 0) -> Response:
    """Your trades, or all for the operator, as in trades.csv. A page has 1,000, and `next` leads to the rest."""
    region = live_of(request).region
    trades = region.ledger.trades
    entries: Sequence[int] = range(1, len(trades) + 1) if who == OPERATOR else region.index.entries[who]
    first = bisect_right(entries, after)
    page = entries[first : first + TRADES_A_PAGE]
    seen = (as_seen_by(trades[entry - 1], None if who == OPERATOR else who) for entry in page)
    following = f"/api/trades?after={page[-1]}" if first + len(page) < len(entries) else None
    return _json({"trades": list(map(_row, seen)), "next": following})


@router.get("/api/clock", tags=["Participant", "Operator"], response_model=shapes.Clock)
async def read_clock(request: Request, _: Anyone) -> Response:
    """The simulated time, in Eastern wall-clock time, and its speed."""
    return _clock(live_of(request))


@router.post("/api/clock", tags=["Operator"], **shapes.SET_CLOCK)
async def set_clock(request: Request, _: Operator) -> Response:
    """Moves the clock forward, sets its speed, or both. A speed of 0 pauses it."""
    live, keys = live_of(request), await _keys(request)
    for key in keys:
        if key not in CLOCK_KEYS:
            raise BadValue(f"the clock has no key {quote(key)}", nearest(key, CLOCK_KEYS))
    if not keys:
        raise BadValue("the call changes nothing", "give to, speed or both")
    speed = speed_of(keys["speed"]) if "speed" in keys else None
    if "to" in keys:
        live.pace.move_to(str(keys["to"]))
    if speed is not None:
        live.pace.set_speed(speed)
    return _clock(live)


@router.post("/api/events", tags=["Operator"], **shapes.PERFORM)
async def perform_event(request: Request, _: Operator) -> Response:
    """Does now what a scenario's event would do: act for any participant, extend the cutoff, take the link down."""
    region, keys = live_of(request).region, await _keys(request)
    (receipt,) = await region.submit([region.request(keys)])
    return _json(_receipt(region, receipt))


@router.get("/api/export", tags=["Operator"], **shapes.EXPORT)
async def export_days(request: Request, _: Operator) -> Response:
    """The days so far as a scenario, with its results, in a zip file."""
    return await download(live_of(request))


@router.get("/healthz", tags=["Anyone"], response_model=shapes.Health)
async def health(request: Request) -> Response:
    """Answers once the state is rebuilt and calls are taken."""
    live = live_of(request)
    return _json({"disk": "failing" if live.region.failure else "ok", "broker": live.broker_status()})


async def download(live: Live) -> Response:
    """The replay is another process's work, so that the link goes on answering meanwhile."""
    try:
        archive = await asyncio.to_thread(_zipped, live.region.store.folder)
    except OSError as error:
        raise HTTPException(503, f"the export cannot be written ({error.strerror})") from None
    saved_as = {"Content-Disposition": f'attachment; filename="cdl-{live.region.now:%Y-%m-%d}.zip"'}
    return Response(archive, media_type="application/zip", headers=saved_as)


def _zipped(state: Path) -> bytes:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "export")
        command = [sys.executable, "-P", "-m", "cdl", "export", str(state.absolute()), "--out", str(folder)]
        done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
        if done.returncode:
            raise OSError(done.returncode, done.stderr.strip().rpartition("\n")[2])
        return Path(shutil.make_archive(str(folder), "zip", folder)).read_bytes()


async def _keys(request: Request) -> dict[str, Any]:
    """Numbers stay text, as in a scenario, so that money never passes through a float."""
    body = await body_of(request, MOST_FORM_BYTES)
    try:
        keys = json.loads(body, parse_float=str, parse_int=str, parse_constant=str)
        msgspec.json.encode(keys)  # Fails on half a character, which could not be stored.
    except (ValueError, RecursionError):
        keys = None
    if not isinstance(keys, dict):
        raise BadValue("the body is not a JSON object", "see /docs for an example")
    return {key: value for key, value in keys.items() if value is not None}


def _receipt(region: Region, receipt: InputReceipt) -> dict[str, Any]:
    outcome = receipt.outcome
    told: dict[str, Any] = {"outcome": "accepted" if outcome else "waiting", "duplicate": receipt.duplicate}
    if isinstance(outcome, facts.Rejected | facts.Refused):
        why = outcome.explanation if isinstance(outcome, facts.Refused) else outcome.why
        told |= {"outcome": "rejected", "ref": outcome.ref, "code": outcome.code, "why": why}
    elif isinstance(outcome, facts.Accepted | facts.Acted | facts.Modified):
        trade = region.ledger.trades[outcome.entry - 1]
        told |= {"ref": trade.ref, "trade_id": trade.trade_id or ""}
    return told


def _row(trade: Trade) -> dict[str, str]:
    values = msgspec.structs.astuple(trade)
    return {
        name: "" if value is None else spell(value) for (name, spell), value in zip(_columns(), values, strict=True)
    }


@cache
def _columns() -> list[tuple[str, Any]]:
    """Spelled as in trades.csv, but for the guard against formulas, which JSON does not need."""
    spellers = ((field.name, speller(field.type)) for field in msgspec.structs.fields(Trade))
    return [(name, str if spell is escape_formula else spell) for name, spell in spellers]


def _clock(live: Live) -> Response:
    return _json({"now": str(live.region.now), "speed": live.pace.speed})


def _json(content: Any) -> Response:
    return Response(msgspec.json.encode(content), media_type="application/json")
