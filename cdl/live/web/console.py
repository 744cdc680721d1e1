"""The operator's console: the clock, the cutoff, outages, the CDS side, and the export."""

from datetime import datetime

from fastapi import APIRouter, HTTPException, Response
from fastapi.responses import RedirectResponse

from cdl.base.faults import BadValue
from cdl.ledger.words import Depository, Status
from cdl.live.access import OPERATOR
from cdl.live.pace import speed_of
from cdl.live.scenarios import ONE_DAY
from cdl.live.store import CannotStoreError
from cdl.live.web.api import download
from cdl.live.web.forms import WHOLE, Form
from cdl.live.web.inquiries import standing_of
from cdl.live.web.pages import OperatorVisit, Visit, screen_url

SPEEDS = {0: "Paused", 1: "Real time", 10: "10\N{MULTIPLICATION SIGN}", 60: "60\N{MULTIPLICATION SIGN}"}
MOST_LISTED = 10

router = APIRouter(prefix=screen_url(OPERATOR), include_in_schema=False)


@router.get("")
async def console(visit: OperatorVisit) -> Response:
    return _show(visit, Form())


@router.get("/open")
async def open_screens(visit: OperatorVisit) -> Response:
    account = visit.asked("account")
    return RedirectResponse(screen_url(account if account in visit.region.participants else OPERATOR), 303)


@router.post("/clock")
async def set_clock(visit: OperatorVisit) -> Response:
    form = Form(await visit.form())
    field = next((name for name in ("speed", "step") if name in form.values), "when")
    try:
        for written in form.given([field]).values():
            if field == "speed":
                visit.live.pace.set_speed(speed_of(written))
            else:
                visit.live.pace.move_to(written)
    except BadValue as error:
        form.fault(field if field == "when" else WHOLE, str(error))
    except CannotStoreError as error:
        form.fault(WHOLE, str(error), 503)
    return _show(visit, form) if form.errors else visit.go_to()


@router.post("/link")
async def change_link(visit: OperatorVisit) -> Response:
    form = Form(await visit.form())
    verb = form.values.get("do")
    if verb not in ("extend", "outage", "restore"):
        raise HTTPException(422, "That cannot be done from the console.")
    keys = form.given(["to"]) if verb == "extend" else form.given((), ["by"])
    if await form.perform(visit, {"do": verb, **keys}):
        return visit.go_to(done=verb)
    if verb == "extend" and WHOLE in form.errors:
        form.errors["to"] = form.errors.pop(WHOLE)
    return _show(visit, form)


@router.get("/export")
async def export(visit: OperatorVisit) -> Response:
    return await download(visit.live)


def _show(visit: Visit, form: Form) -> Response:
    region, session = visit.region, visit.region.model.rules.session
    unanswered = [
        (entry, trade)
        for entry, trade in enumerate(region.ledger.trades, 1)
        if trade.status is Status.UNCONFIRMED and Depository.of(trade.contra) is Depository.CDS
    ]
    return visit.show(
        "console.html",
        "",
        form.status,
        form=form,
        speeds=SPEEDS,
        tomorrow=datetime.combine(visit.today + ONE_DAY, session.timetable.open),
        steps=[(step, session.time_of(step, visit.today)) for step in session.phases(visit.today)],
        unanswered=unanswered[:MOST_LISTED],
        more=len(unanswered[MOST_LISTED:]),
        standings={account: standing_of(visit, account) for account in region.participants},
    )
