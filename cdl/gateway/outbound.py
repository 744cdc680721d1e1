"""To DTC's participants: the messages that each fact owes."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from datetime import date, datetime
from functools import lru_cache
from typing import Any, NamedTuple

from msgspec.structs import replace

from cdl.base.money import FREE
from cdl.gateway.forms import status_form, trade_form
from cdl.gateway.parties import DEPOSITORY_BICS, NO_BIC, standard_name
from cdl.ledger import facts
from cdl.ledger.facts import Accepted, Fact, TradeFact
from cdl.ledger.opening import Opening
from cdl.ledger.words import Action, Depository, Kind, PendReason
from mt_messages import Template, is_reference, narrative

SENDER = DEPOSITORY_BICS[Depository.DTC]
NO_REFERENCE = "NONREF"
ABOUT_TRADES = frozenset({"message", *Action})  # the refusals that get an MT548


class Advice(NamedTuple):
    status: str
    reason: str = ""
    narrative: str = ""


def _pend(reason: str, text: str = "") -> Advice:
    return Advice("SETT//PEND", reason, narrative(text.upper()) if text else "")


ACCEPTED = Advice("IPRC//PACK")
ANSWERED = {Action.CONFIRM: Advice("MTCH//MACH"), Action.DK: Advice("MTCH//NMAT")}
# To the deliverer, and to the receiver.
PENDED = {
    PendReason.DELIVERER_POSITION: (_pend("LACK"), _pend("CLAC")),
    PendReason.DELIVERER_COLLATERAL: (_pend("YCOL"), _pend("NARR", "counterparty lacks collateral")),
    PendReason.RECEIVER_CAP: (_pend("CMON"), _pend("MONY")),
    PendReason.RECEIVER_COLLATERAL: (_pend("NARR", "counterparty lacks collateral"), _pend("YCOL")),
    PendReason.OMNIBUS_CAP: (_pend("NARR", "DTC omnibus debit cap reached"),) * 2,
    PendReason.SECURITY_CHILLED: (_pend("FROZ"),) * 2,
    PendReason.IN_FLIGHT: (_pend("LATE"),) * 2,
}
# DTC's own statuses, by the action and by whether the deliverer took it.
HOLD_STATUSES = {
    (Action.HOLD, False): "BUOF",
    (Action.HOLD, True): "SEOF",
    (Action.RELEASE, False): "BUON",
    (Action.RELEASE, True): "SEON",
}


class Outbound(NamedTuple):
    account: str
    sequence: int  # from 1, for each account
    type: str
    text: str
    entry: int


class Outbox:
    """Give it every fact of a run, in order."""

    def __init__(self, opening: Opening) -> None:
        self._dialect = opening.dialect
        at_dtc = (each for each in opening.participants if each.depository is Depository.DTC)
        self._bics = {each.id: each.bic or NO_BIC for each in at_dtc}
        self._sent = dict.fromkeys(self._bics, 0)
        self._trades: dict[int, Accepted] = {}  # with their terms as they now stand
        self._last_advised: dict[int, str] = {}
        self._owed: dict[type[Fact], Callable[[Any], Iterator[Outbound]]] = {
            facts.Accepted: self._accepted,
            facts.Rejected: self._rejected,
            facts.Refused: self._refused,
            facts.Modified: self._modified,
            facts.Acted: self._acted,
            facts.Pended: self._pended,
            facts.Made: self._made,
        }

    def messages(self, happened: Iterable[Fact]) -> Iterator[Outbound]:
        for fact in happened:
            if type(fact) in self._owed:
                yield from self._owed[type(fact)](fact)

    def _accepted(self, fact: Accepted) -> Iterator[Outbound]:
        if fact.trade_id:  # An ordinary delivery has none, and no messages.
            self._trades[fact.entry] = fact
            yield from self._announce(fact, fact)

    def _modified(self, fact: facts.Modified) -> Iterator[Outbound]:
        trade = self._trades[fact.entry] = replace(self._trades[fact.entry], terms=fact.terms)
        yield from self._announce(fact, trade)

    def _announce(self, fact: TradeFact, trade: Accepted) -> Iterator[Outbound]:
        contra = trade.receiver if trade.submitter == trade.deliverer else trade.deliverer
        if trade.submitter in self._bics:
            yield self._advise(fact, trade.submitter, ACCEPTED, trade.ref, trade.trade_id)
        if contra in self._bics:
            yield self._copy(fact, contra, trade, _instruction_type(trade), "NEWM")
            if self._dialect == "swift":
                self._last_advised[fact.entry] = _own_reference(contra, self._sent[contra])

    def _rejected(self, fact: facts.Rejected) -> Iterator[Outbound]:
        if fact.kind is not Kind.ORDINARY and fact.submitter in self._bics:
            yield self._advise(fact, fact.submitter, _rejection(fact.code, fact.why), fact.ref, "")

    def _refused(self, fact: facts.Refused) -> Iterator[Outbound]:
        if fact.by in self._bics and fact.action in ABOUT_TRADES:
            trade = self._trades.get(fact.entry)
            ref = fact.ref if is_reference(fact.ref) else ""
            yield self._advise(fact, fact.by, _rejection(fact.code, fact.why), ref, trade.trade_id if trade else "")

    def _acted(self, fact: facts.Acted) -> Iterator[Outbound]:
        trade, answer = self._trades[fact.entry], ANSWERED.get(fact.action)
        for side in (trade.deliverer, trade.receiver):
            if side not in self._bics:
                continue
            if not answer and fact.action is Action.CANCEL:
                yield self._copy(fact, side, trade, _instruction_type(trade), "CANC")
            else:
                advice = answer or self._hold_advice(fact, trade, side)
                yield self._advise(fact, side, advice, trade.ref, trade.trade_id)

    def _hold_advice(self, fact: facts.Acted, trade: Accepted, reader: str) -> Advice:
        if self._dialect == "dtc":
            return Advice(f"MTCH/DTCY/{HOLD_STATUSES[fact.action, fact.by == trade.deliverer]}")
        if fact.action is Action.HOLD:
            return _pend("PREA" if reader == fact.by else "PRCY")
        return _pend("NARR", "your hold is released" if reader == fact.by else "counterparty hold is released")

    def _pended(self, fact: facts.Pended) -> Iterator[Outbound]:
        if trade := self._trades.get(fact.entry):
            for side, advice in zip((trade.deliverer, trade.receiver), PENDED[fact.reason], strict=True):
                if side in self._bics:
                    yield self._advise(fact, side, advice, trade.ref, trade.trade_id)

    def _made(self, fact: facts.Made) -> Iterator[Outbound]:
        if trade := self._trades.get(fact.entry):
            types = ("546", "544") if trade.terms.currency == FREE else ("547", "545")
            for side, message_type in zip((trade.deliverer, trade.receiver), types, strict=True):
                if side in self._bics:
                    yield self._copy(fact, side, trade, message_type, "NEWM")

    def _advise(self, fact: TradeFact, account: str, advice: Advice, ref: str, trade_id: str) -> Outbound:
        form = status_form(self._dialect, advice.status, advice.reason, bool(advice.narrative))
        values = {"ref": ref or NO_REFERENCE, "trade_id": trade_id or NO_REFERENCE, "narrative": advice.narrative}
        return self._send(fact, account, form, values)

    def _copy(self, fact: TradeFact, account: str, trade: Accepted, message_type: str, function: str) -> Outbound:
        """A message with the trade's terms."""
        terms = trade.terms
        values = {
            "ref": trade.ref,
            "trade_id": trade.trade_id,
            "settle": _digits(terms.settle),
            "traded": _digits(terms.trade_date),
            "isin": terms.isin,
            "quantity": str(terms.quantity),
            "currency": terms.currency,
            "amount": f"{terms.amount:.2f}".replace(".", ","),
            **_parties(self._dialect, trade.deliverer, trade.receiver),
        }
        if self._dialect == "swift":
            previous = trade.ref if account == trade.submitter else self._last_advised.get(fact.entry, NO_REFERENCE)
            values |= {"account": account, "today": _digits(fact.time.date()), "previous": previous}
        return self._send(fact, account, trade_form(self._dialect, message_type, function), values)

    def _send(self, fact: TradeFact, account: str, form: Template, values: dict[str, str]) -> Outbound:
        sequence = self._sent[account] = self._sent[account] + 1
        values["seme"] = _own_reference(account, sequence)
        values["prepared"] = _digits(fact.time)
        text = form.fill(values, SENDER, self._bics[account], fact.time, sequence)
        return Outbound(account, sequence, form.type, text, fact.entry)


class Mailboxes:
    """Each account's messages so far, for a list of events that is still growing."""

    def __init__(self, opening: Opening, happened: list[Fact]) -> None:
        self._outbox = Outbox(opening)
        self._events = happened
        self._read = 0
        self._messages: dict[str, list[Outbound]] = defaultdict(list)

    def of(self, account: str) -> list[Outbound]:
        for message in self._outbox.messages(self._events[self._read :]):
            self._messages[message.account].append(message)
        self._read = len(self._events)
        return self._messages[account]


def _instruction_type(trade: Accepted) -> str:
    """The type that the submitter would have sent."""
    types = ("542", "540") if trade.terms.currency == FREE else ("543", "541")
    return types[trade.submitter != trade.deliverer]


def _own_reference(account: str, sequence: int) -> str:
    return account[3:] + "M" + str(sequence).zfill(7)


@lru_cache(maxsize=1024)
def _rejection(code: str, why: str) -> Advice:
    if code.isalpha():
        return Advice("IPRC//REJT", code, narrative(why))
    return Advice("IPRC//REJT", "NARR", narrative(f"{code.strip('*')}: {why}"))  # DTC's *CDL is no ISO code.


@lru_cache(maxsize=1 << 16)
def _parties(dialect: str, deliverer: str, receiver: str) -> dict[str, str]:
    delivering, receiving = Depository(deliverer[:3]), Depository(receiver[:3])
    if dialect == "dtc":
        sides = {"delivering_depository": delivering.value, "receiving_depository": receiving.value}
        return {"seller": deliverer, "buyer": receiver, **sides}
    return {
        **dict(zip(("seller_scheme", "seller"), standard_name(deliverer), strict=True)),
        **dict(zip(("buyer_scheme", "buyer"), standard_name(receiver), strict=True)),
        "delivering_depository": DEPOSITORY_BICS[delivering],
        "receiving_depository": DEPOSITORY_BICS[receiving],
        "place": DEPOSITORY_BICS[Depository.DTC if delivering is receiving else Depository.CDS],
    }


@lru_cache(maxsize=256)
def _digits(moment: date | datetime) -> str:
    return moment.isoformat().replace("-", "").replace(":", "").replace("T", "")
