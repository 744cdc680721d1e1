"""Titles and headings, like `Sales` or `Settlement currency: USD`, as columns for the rows below them."""

import re
from collections.abc import Callable

from cdl.base.exports.actions import DIRECTIONS, meaning_of
from cdl.base.exports.tables import Column, ExportedTable, heading_in
from cdl.base.tables.currencies import currency_of
from cdl.base.tables.names import is_total, words_of
from cdl.base.tables.vocabulary import CONVERTED
from cdl.importing.mapping import ColumnRole

BESIDE_A_SIDE = frozenset("trades transactions orders securities equity equities stock of in de titres cad usd".split())
_CURRENCY = re.compile(r"\b(CAD|USD|EUR|GBP|CHF|JPY|AUD)\b|(?i:\b(u\.?s\.?|canadian) dollars?\b)|\b(US|CA?|CDN)\$")


def heading_columns(table: ExportedTable) -> dict[ColumnRole, Column]:
    readers: dict[ColumnRole, Callable[[str], str]] = {ColumnRole.SIDE: _side_in, ColumnRole.CURRENCY: _currency_in}
    cells: dict[ColumnRole, list[str]] = {role: [] for role in readers}
    current = dict.fromkeys(readers, "")
    for index, row in enumerate(table.rows):
        if index in table.titles:
            current = dict.fromkeys(readers, "")
        for heading in (*table.titles.get(index, ()), heading_in(row)):
            if heading and not is_total(heading):
                current = {role: read(heading) or current[role] for role, read in readers.items()}
        for role, value in current.items():
            cells[role].append(value)
    return {role: Column(f"{role} in the headings", role, found) for role, found in cells.items() if any(found)}


def _side_in(heading: str) -> str:
    """Not from `Purchases and sales`, nor from `Sales desk`."""
    words = [word for word in words_of(heading) if word not in BESIDE_A_SIDE and not word.isdigit()]
    return words[0] if len(words) == 1 and len(words[0]) > 2 and meaning_of(words[0]) in DIRECTIONS else ""


def _currency_in(heading: str) -> str:
    found = {currency_of(match[0]) for match in _CURRENCY.finditer(heading)}
    return found.pop() if len(found) == 1 and CONVERTED.isdisjoint(words_of(heading)) else ""
