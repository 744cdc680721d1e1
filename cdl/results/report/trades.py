"""The data behind the table of trades.

The rows are one compressed block, which the page opens as it loads. Timelines and messages are in blocks of a few
hundred trades, and the page opens one only when a trade in it is asked for.
"""

import zlib
from base64 import b64encode
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

import msgspec

from cdl.gateway.outbound import Outbox
from cdl.ledger import facts
from cdl.ledger.words import Status
from cdl.results.explain.findings import Findings
from cdl.results.explain.timeline import steps
from cdl.results.record import Record, Trade
from cdl.results.report.answer import Answer, Group, status_name
from cdl.results.summary import why

MOST_TRADES = 60_000
TRADES_IN_A_BLOCK = 500

Lines = Iterable[tuple[int, tuple[object, ...]]]  # each with the entry of its trade


@dataclass
class TradeData:
    listed: int
    with_stories: int
    with_messages: int
    rows: str
    stories: list[str]
    messages: list[str]


def trade_data(findings: Findings, values: list[Decimal], answer: Answer, room: int) -> TradeData:
    """What does not fit in `room` bytes is left out: messages before timelines, and settled trades before the rest."""
    record = findings.history.record
    listed = _listed(answer)
    rows = _packed(_columns(findings, values, answer, listed))
    stories = _blocks(_stories(findings, listed), listed, room - len(rows))
    messages = _blocks(_messages(record), listed, room - len(rows) - sum(map(len, stories)))
    with_stories, with_messages = (min(len(each) * TRADES_IN_A_BLOCK, len(listed)) for each in (stories, messages))
    return TradeData(len(listed), with_stories, with_messages, rows, stories, messages)


def _listed(answer: Answer) -> list[int]:
    """The unsettled first, by value. The rest are chosen by value but go in order of entry, which packs better."""
    chosen = (answer.unsettled.entries + answer.settled.entries + answer.aside.entries)[:MOST_TRADES]
    first = len(answer.unsettled.entries)
    return chosen[:first] + sorted(chosen[first:])


def _columns(findings: Findings, values: list[Decimal], answer: Answer, listed: list[int]) -> dict[str, object]:
    history = findings.history
    trades = [history.trade(entry) for entry in listed]
    cause_of = {entry: number for number, cause in enumerate(answer.causes) for entry in cause.entries}
    outcome_of = {entry: number for number, outcome in enumerate(answer.outcomes) for entry in outcome.entries}
    plain = ("ref", "trade_id", "kind", "deliverer", "receiver", "isin", "currency", "settle_date", "made_at")
    return {
        "block": TRADES_IN_A_BLOCK,
        "names": {each.id: each.name for each in history.record.opening.participants if each.name}
        | {each.isin: each.name for each in history.record.opening.securities if each.name},
        "columns": {
            "entry": listed,
            **{name: [getattr(trade, name) for trade in trades] for name in plain},
            "original_ref": [trade.original_ref for trade in trades],
            "quantity": [f"{trade.quantity:,}" for trade in trades],
            "amount": [f"{trade.amount:,.2f}" for trade in trades],
            "value": [int(values[entry - 1]) for entry in listed],
            "status": [status_name(trade) for trade in trades],
            "why": [
                _why(trade, answer.outcomes[outcome_of[entry]]) for entry, trade in zip(listed, trades, strict=True)
            ],
            "reason": [trade.reason for trade in trades],
            "cause": [cause_of.get(entry) for entry in listed],
            "outcome": [outcome_of[entry] for entry in listed],
        },
    }


def _why(trade: Trade, outcome: Group) -> str:
    return why(trade) if trade.status is Status.REJECTED else outcome.detail


def _stories(findings: Findings, listed: list[int]) -> Lines:
    """A step is (time, sentence), and a finding is (heading, sentence, the trade that it names)."""
    history = findings.history
    yield from ((entry, (time, text)) for entry, time, text in steps(history.record, set(listed)))
    for entry in listed:
        if history.trade(entry).status is not Status.MADE:
            yield from ((entry, (line.heading, line.text, line.about)) for line in findings.of(entry))


def _messages(record: Record) -> Lines:
    """Each is (participant, text). One that came in adds its time; one that went out has that in its text."""
    outbox, received = Outbox(record.opening), None
    for fact in record.events:
        if received and isinstance(fact, facts.TradeFact):
            yield fact.entry, (received.sender, received.text, received.time)
        received = fact if type(fact) is facts.Received else None
        for message in outbox.messages((fact,)):
            yield message.entry, (message.account, message.text)


def _blocks(lines: Lines, listed: list[int], room: int) -> list[str]:
    by_trade: dict[int, list[object]] = {entry: [] for entry in listed}
    for entry, line in lines:
        if entry in by_trade:
            by_trade[entry].append(line)
    kept = []
    for start in range(0, len(listed), TRADES_IN_A_BLOCK):
        block = _packed([by_trade.pop(entry) for entry in listed[start : start + TRADES_IN_A_BLOCK]])
        if (room := room - len(block)) < 0:
            break
        kept.append(block)
    return kept


def _packed(data: object) -> str:
    return b64encode(zlib.compress(msgspec.json.encode(data))).decode()
