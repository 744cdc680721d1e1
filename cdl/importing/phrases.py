"""Splits trades that are written as sentences, like `Bought 40 ALDR @ 12.40 CAD`, into columns."""

import re

from cdl.base.exports.actions import DIRECTIONS, meaning_of
from cdl.base.exports.tables import Column

LONGEST = 300
_NUMBER = r"[0-9](?:[0-9.,]*[0-9])?"
_TICKER = r"[A-Z][A-Z0-9.-]{0,11}"
_PHRASE = re.compile(
    rf"(?:^(?P<before>{_TICKER}) - .*?: |^(?:You )?)(?P<verb>[A-Za-zé]+) [-+]?(?P<quantity>{_NUMBER})(?![0-9%])"
    rf"(?: (?:shares? of |actions? de )?(?P<after>{_TICKER})(?= ?@| at | à |$))?"
    rf"(?:[^@]*?(?:@| at | à ) ?(?P<price>\$?{_NUMBER}(?: [A-Z]{{3}}\b)?)(?![0-9-]))?"
)


def split_phrases(columns: list[Column]) -> list[Column]:
    """Further columns, from the one that has most such sentences; none if no column has any."""
    source = max(columns, key=lambda column: column.share(_trade_in) * column.values.total())
    if not source.share(_trade_in):
        return []
    found = [_trade_in(cell) or {} for cell in source.cells]
    cells = {
        "action": [each.get("verb") or cell for each, cell in zip(found, source.cells, strict=True)],
        "quantity": [each.get("quantity") or "" for each in found],
        "symbol": [each.get("before") or each.get("after") or "" for each in found],
        "price": [each.get("price") or "" for each in found],
    }
    return [Column(f"{name} in {source.label}", name, values) for name, values in cells.items() if any(values)]


def _trade_in(cell: str) -> dict[str, str | None] | None:
    match = _PHRASE.match(cell[:LONGEST])
    return match.groupdict() if match and meaning_of(match["verb"]) in DIRECTIONS else None
