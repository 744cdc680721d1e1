"""Trade instructions, a trade's details, and what can be done to it (Guide §26.1.4 to §26.1.7, §26.1.14)."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from fastapi import APIRouter, HTTPException, Response
from fastapi.responses import RedirectResponse

from cdl.base.money import FREE
from cdl.core.lifecycle import MOVES, Actor
from cdl.ledger import facts
from cdl.ledger.trades import TradeState
from cdl.ledger.words import OPEN, PAYMENT_ISIN, Action, Kind, Status
from cdl.live.access import OPERATOR
from cdl.live.index import as_seen_by, is_party_to, may_see_figures
from cdl.live.web.forms import Form
from cdl.live.web.pages import AnyVisit, ParticipantVisit, Visit, screen_url
from cdl.views.narrator import sentence
from cdl.views.trades import Trade

AWAITING, STILL_OPEN, HELD = "awaiting", "open", "held"
STATUS_CHOICES = {AWAITING: "Awaiting an answer from me", STILL_OPEN: "Any open status", HELD: "Held"}
BUTTONS = tuple(action for action in Action if action is not Action.MODIFY)
MOST_SHOWN = 200  # of a trade's steps and of its messages; a trade can be DKed without limit

router = APIRouter(prefix="/screens/{account}/trades", include_in_schema=False)


class Letter(NamedTuple):
    heading: str
    text: str


def entries_of(visit: Visit) -> Sequence[int]:
    region = visit.region
    return region.index.entries[visit.account] if visit.participant else range(1, len(region.ledger.trades) + 1)


def open_trades(visit: Visit) -> list[TradeState]:
    trades = visit.region.ledger.trades
    return [trade for entry in entries_of(visit) if (trade := trades[entry - 1]).status in OPEN]


def awaited_from(trade: TradeState) -> str:
    """Whose turn it is: the contra's to confirm, or the submitter's to mend a DK."""
    if trade.status is Status.UNCONFIRMED:
        return trade.contra
    return trade.submitter if trade.status is Status.DK else ""


@router.get("")
async def trade_instructions(visit: AnyVisit) -> Response:
    trades, entries = visit.region.ledger.trades, entries_of(visit)
    for keeps in _filters(visit):
        entries = [entry for entry in entries if keeps(trades[entry - 1])]
    page = visit.page(entries)
    rows = [(entry, _seen(visit, trades[entry - 1])) for entry in page.rows]
    choices: dict[str, Any] = {"statuses": STATUS_CHOICES | dict.fromkeys(Status, ""), "kinds": dict.fromkeys(Kind, "")}
    return visit.show("trades.html", "trades", page=page, rows=rows, awaited_from=awaited_from, **choices)


def _filters(visit: Visit) -> Iterator[Callable[[TradeState], object]]:
    account, status = visit.account, visit.asked("status")
    named: dict[str, Callable[[TradeState], object]] = {
        AWAITING: awaited_from if account == OPERATOR else lambda trade: awaited_from(trade) == account,
        STILL_OPEN: lambda trade: trade.status in OPEN,
        HELD: lambda trade: trade.held_by and trade.status in OPEN,
    }
    if status:
        yield named.get(status, lambda trade: trade.status == status)
    if kind := visit.asked("kind"):
        yield lambda trade: trade.kind == kind
    if side := visit.asked("side"):
        yield lambda trade: (trade.deliverer if side == "deliver" else trade.receiver) == account
    if settle := visit.asked("settle"):
        yield lambda trade: trade.settle_date.isoformat() == settle
    if sought := visit.asked("find").upper():
        yield (
            lambda each: (
                sought in f"{each.ref.upper()} {each.trade_id or ''} {each.isin} {each.deliverer} {each.receiver}"
            )
        )


@router.get("/{entry:int}")
async def trade_details(visit: AnyVisit, entry: int) -> Response:
    return _details(visit, entry, Form())


@router.post("/{entry:int}")
async def act(visit: ParticipantVisit, entry: int) -> Response:
    trade, form = _trade(visit, entry), Form(await visit.form())
    action = form.values.get("action", "")
    if action not in BUTTONS or not trade.trade_id:
        raise HTTPException(422, "That cannot be done to this instruction.")
    receipt = await form.perform(visit, {"do": action, "by": visit.account, "ref": trade.trade_id})
    if receipt is None:
        return _details(visit, entry, form)
    done = action if receipt.outcome else "waiting"
    if visit.by_operator and form.values.get("from") == "console":
        return RedirectResponse(screen_url(OPERATOR, done=done), 303)
    return visit.go_to(f"trades/{entry}", done=done)


@router.get("/{entry:int}/modify")
async def modify_page(visit: ParticipantVisit, entry: int) -> Response:
    trade = _trade(visit, entry)
    if Action.MODIFY not in _offered(trade, visit.account):
        return visit.go_to(f"trades/{entry}")
    return _modify_form(visit, entry, Form(_terms(trade)))


@router.post("/{entry:int}/modify")
async def modify(visit: ParticipantVisit, entry: int) -> Response:
    trade, form = _trade(visit, entry), Form(await visit.form())
    if not trade.trade_id:
        raise HTTPException(422, "This instruction cannot be modified.")
    keys = {"do": "modify", "by": visit.account, "ref": trade.trade_id, **form.given(list(_terms(trade)))}
    receipt = await form.perform(visit, keys)
    if receipt is None:
        return _modify_form(visit, entry, form)
    return visit.go_to(f"trades/{entry}", done="modify" if receipt.outcome else "waiting")


def _terms(trade: TradeState) -> dict[str, str]:
    """Those that this kind of trade has."""
    terms = {} if trade.isin == PAYMENT_ISIN else {"isin": trade.isin, "quantity": str(trade.quantity)}
    if trade.currency != FREE:
        terms["amount"] = f"{trade.amount:.2f}"
    return terms | {"settle": str(trade.settle_date), "trade_date": str(trade.terms.trade_date)}


def _modify_form(visit: Visit, entry: int, form: Form) -> Response:
    trade = _trade(visit, entry)
    values = {"entry": entry, "trade": trade, "form": form, "terms": _terms(trade)}
    return visit.show("modify.html", "trades", form.status, at=f"trades/{entry}", **values)


def _trade(visit: Visit, entry: int) -> TradeState:
    """To a stranger, another's trade does not exist."""
    trades = visit.region.ledger.trades
    if not 1 <= entry <= len(trades) or (visit.participant and not is_party_to(trades[entry - 1], visit.account)):
        raise HTTPException(404, "This account has no such trade.")
    return trades[entry - 1]


def _viewer(visit: Visit) -> str | None:
    return visit.account if visit.participant else None


def _seen(visit: Visit, trade: TradeState) -> Trade:
    return as_seen_by(trade, _viewer(visit))


def _offered(trade: TradeState, account: str) -> list[Action]:
    """The buttons worth showing. Whether the link takes one at this hour is for the link to say."""
    if not trade.trade_id or account == OPERATOR:
        return []
    role = Actor.SUBMITTER if account == trade.submitter else Actor.CONTRA
    pointless = Action.HOLD if account in trade.held_by else Action.RELEASE
    possible = (action for action, move in MOVES.items() if move.by in (role, Actor.EITHER))
    return [action for action in possible if trade.status in MOVES[action].sources and action is not pointless]


def _details(visit: Visit, entry: int, form: Form) -> Response:
    trade = _trade(visit, entry)
    readers = [visit.account] if visit.participant else list(dict.fromkeys((trade.submitter, trade.contra)))
    story = [each for each in visit.region.index.stories.facts[entry] if _is_for(each, readers)]
    return visit.show(
        "trade.html",
        "trades",
        form.status,
        at=f"trades/{entry}",
        entry=entry,
        trade=_seen(visit, trade),
        form=form,
        awaited=awaited_from(trade),
        offered=_offered(trade, visit.account),
        once=f"{entry}.{len(story)}",  # The same until the trade changes, so that the live page can stay as it is.
        story=[(each.time, _told(visit, each, trade)) for each in story[-MOST_SHOWN:]],
        letters=_letters(visit, entry, readers)[-MOST_SHOWN:],
    )


def _is_for(fact: facts.Fact, readers: list[str]) -> bool:
    """Neither side learns what the other was refused, or how its shares were recalled and swept."""
    if isinstance(fact, facts.SharesMoved):
        return fact.source in readers or fact.target in readers
    return not isinstance(fact, facts.Refused) or fact.by in readers


def _told(visit: Visit, fact: facts.TradeFact, trade: TradeState) -> str:
    return sentence(
        fact,
        trade,
        not isinstance(fact, facts.Pended | facts.Failed) or may_see_figures(fact.reason, trade, _viewer(visit)),
    )


def _letters(visit: Visit, entry: int, readers: list[str]) -> list[Letter]:
    region = visit.region
    inbound = ((at, each) for at, each in region.index.received.get(entry, ()) if each.sender in readers)
    outbound = (each for reader in readers for each in region.mailboxes.of(reader) if each.entry == entry)
    return [
        *(Letter(f"From {each.sender} at {at:%H:%M:%S}", each.text) for at, each in inbound),
        *(Letter(f"MT{each.type} to {each.account}, number {each.sequence}", each.text) for each in outbound),
    ]
