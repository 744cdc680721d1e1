"""The menu, the screens about money (Guide §26.1.8 to §26.1.13), the activity log and positions."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from decimal import Decimal, localcontext
from typing import NamedTuple

from fastapi import APIRouter, Response

from cdl.base.money import CAD, EXACT, FREE, ZERO, round_down
from cdl.ledger.accounts import Party
from cdl.ledger.words import PAYMENT_ISIN, Activity, Status
from cdl.live.index import StatementEntry
from cdl.live.web import wording
from cdl.live.web.forms import Form
from cdl.live.web.pages import DtcVisit, ParticipantVisit, Visit
from cdl.live.web.trades import awaited_from, open_trades
from cdl.views.measures import cap_used

router = APIRouter(prefix="/screens/{account}", include_in_schema=False)


class EntityStanding(NamedTuple):
    """Of a legal entity, whose accounts share it."""

    party: Party
    accounts: int
    monitor: Decimal | None
    cap_used: int  # percent


@dataclass
class Balance:
    made: Decimal = ZERO
    confirmed: Decimal = ZERO  # and due, but not yet made
    unconfirmed: Decimal = ZERO

    @property
    def projected(self) -> Decimal:
        return self.made + self.confirmed + self.unconfirmed


def standing_of(visit: Visit, account: str) -> EntityStanding:
    party = visit.region.ledger.participants[account].party
    with localcontext(EXACT):
        percent = min(int(100 * (cap_used(party.cash[CAD]) or 0)), 100)
        monitor = round_down(party.monitor.value) if party.monitor else None
    return EntityStanding(party, visit.region.index.accounts_of[party.id], monitor, percent)


@router.get("")
async def menu(visit: ParticipantVisit) -> Response:
    still_open = open_trades(visit)
    counts = Counter[str](trade.status for trade in still_open)
    counts["awaiting"] = sum(awaited_from(trade) == visit.account for trade in still_open)
    return visit.show("menu.html", "", standing=standing_of(visit, visit.account), counts=counts, open=len(still_open))


@router.get("/statement")
async def statement(visit: DtcVisit) -> Response:
    standing = standing_of(visit, visit.account)
    page = visit.page([each for each in _postings(visit) if each.currency != FREE])
    recap = visit.region.index.recaps.get((standing.party.id, visit.day))
    return visit.show("statement.html", "statement", standing=standing, recap=recap, page=page)


@router.get("/balances")
async def balances(visit: DtcVisit) -> Response:
    rows: dict[tuple[str, str], Balance] = defaultdict(Balance)
    for line in visit.region.index.statements.lines(visit.today, visit.account):
        rows[line.currency, line.activity].made = line.net
    for trade in open_trades(visit):
        if trade.currency != FREE and trade.settle_date <= visit.today:
            row = rows[trade.currency, Activity.PAYMENT_ORDER if trade.isin == PAYMENT_ISIN else Activity.DELIVERY]
            amount = trade.amount if trade.deliverer == visit.account else -trade.amount
            if trade.status in (Status.CONFIRMED, Status.PENDING):
                row.confirmed += amount
            else:
                row.unconfirmed += amount
    by_currency = {
        currency: {activity: row for (its_currency, activity), row in sorted(rows.items()) if its_currency == currency}
        for currency in sorted({currency for currency, _ in rows})
    }
    return visit.show("balances.html", "balances", currencies=by_currency)


@router.get("/totals")
async def totals(visit: DtcVisit) -> Response:
    lines = visit.region.index.statements.lines(visit.day, visit.account)
    return visit.show("totals.html", "totals", lines=list(lines))


@router.get("/made")
async def made(visit: DtcVisit) -> Response:
    postings = [each for each in _postings(visit) if each.entry]
    present = {Activity.DELIVERY, Activity.PAYMENT_ORDER, *(each.activity for each in postings)}
    codes = {code: wording.activity(code) for code in sorted(present)}
    if code := visit.asked("code"):
        postings = [each for each in postings if each.activity == code]
    return visit.show("made.html", "made", page=visit.page(postings), codes=codes)


@router.get("/adjustments")
async def adjustments(visit: DtcVisit) -> Response:
    rows = visit.region.index.adjustments[visit.account, visit.day]
    net = sum((row.usd or ZERO for row in rows), ZERO)
    return visit.show("adjustments.html", "adjustments", page=visit.page(rows), net=net)


@router.get("/funds")
async def funds(visit: DtcVisit) -> Response:
    return _funds(visit, Form())


@router.post("/funds")
async def prepay(visit: DtcVisit) -> Response:
    form = Form(await visit.form())
    if receipt := await form.perform(visit, {"do": "prepay", "by": visit.account, **form.given(["amount"])}):
        return visit.go_to("funds", done="prepaid" if receipt.outcome else "waiting")
    return _funds(visit, form)


@router.get("/activity")
async def activity_log(visit: DtcVisit) -> Response:
    rows = visit.region.index.activity[visit.account, visit.day]
    if sought := visit.asked("find").upper():
        rows = [row for row in rows if sought in f"{row.ref.upper()} {row.trade_id} {row.isin} {row.contra}"]
    calendar = visit.region.model.rules.session.calendar
    reported = None if calendar.dtc_open(visit.day) else calendar.next_dtc_day(visit.day)
    return visit.show("activity.html", "activity", page=visit.page(rows), reported=reported)


@router.get("/positions")
async def positions(visit: ParticipantVisit) -> Response:
    ledger, sought = visit.region.ledger, visit.asked("find").upper()
    account, set_aside = ledger.participants[visit.account], Counter[str]()
    for pocket in account.pockets.values():
        set_aside.update({isin: holding.quantity for isin, holding in pocket.holdings.items()})
    held = [
        (ledger.listings[isin], holding)
        for isin, holding in account.holdings.items()
        if (holding.quantity or holding.in_transit or holding.night_receipts or set_aside[isin])
        and sought in f"{isin} {visit.security(isin).upper()}"
    ]
    held.sort(key=lambda row: row[0].isin, reverse=True)  # A page shows its rows from the last.
    return visit.show("positions.html", "positions", page=visit.page(held), set_aside=set_aside)


@router.get("/messages")
async def messages(visit: DtcVisit) -> Response:
    return visit.show("messages.html", "messages", page=visit.page(visit.region.mailboxes.of(visit.account)))


def _postings(visit: Visit) -> list[StatementEntry]:
    return visit.region.index.postings[visit.account, visit.day]


def _funds(visit: Visit, form: Form) -> Response:
    standing = standing_of(visit, visit.account)
    page = visit.page(visit.region.index.wires[standing.party.id, visit.day])
    return visit.show("funds.html", "funds", form.status, standing=standing, page=page, form=form)
