"""A trade's story as text, for a terminal."""

from collections.abc import Iterator
from itertools import groupby

from cdl.ledger import facts
from cdl.results.explain.findings import Findings, standing
from cdl.results.explain.timeline import steps, terms_of
from cdl.results.record import Record, Trade

DEPTH = 12  # how far upstream a chain is followed


def find(record: Record, name: str) -> list[int]:
    """The entries with this reference, original reference or trade id. Case counts only if it tells them apart."""
    names = [(trade.ref, trade.trade_id, trade.original_ref) for trade in record.trades]
    exact = [entry for entry, own in enumerate(names, 1) if name in own]
    folded = name.strip().casefold()
    loose = (entry for entry, own in enumerate(names, 1) if folded in map(str.casefold, own))
    return (exact or list(loose)) if folded else []


def refusals_of(record: Record, name: str) -> Iterator[str]:
    """What was turned down under a reference before it could become a trade."""
    for fact in record.events:
        if type(fact) is facts.Refused and not fact.entry and fact.ref and fact.ref == name.strip():
            place = f" ({fact.file}:{fact.line})" if fact.file else ""
            what = "A message" if fact.action == "message" else f"A request to {fact.action}"
            sender = f" from {fact.by}" if fact.by else ""
            yield f"{fact.time}  {what}{sender}{place} was refused ({fact.code}): {fact.explanation}."


def deal(trade: Trade, security: str) -> str:
    sides = f"{trade.deliverer} to {trade.receiver}"
    if not trade.quantity and trade.amount:
        sides = f"{trade.receiver} pays {trade.deliverer}"
    kind = f"{trade.kind.capitalize()}, " if trade.kind else ""
    return f"{kind}{sides}: {terms_of(trade, security)}, due {trade.settle_date}."


def story(findings: Findings, entry: int) -> Iterator[str]:
    history = findings.history
    trade = history.trade(entry)
    other_names = ", ".join(filter(None, (trade.original_ref and f"your {trade.original_ref}", trade.trade_id)))
    yield f"{trade.ref}{f' ({other_names})' if other_names else ''} {standing(trade)}."
    yield deal(trade, history.security_name(trade.isin))
    for day, some in groupby(steps(history.record, {entry}), key=lambda step: step[1].date()):
        yield from ("", f"{day}")
        yield from (f"  {time:%H:%M:%S}  {text}" for _, time, text in some)
    for heading, lines in groupby(findings.of(entry, DEPTH), key=lambda line: line.heading):
        yield from ("", heading)
        yield from ("  " * (line.depth + 1) + line.text for line in lines)
