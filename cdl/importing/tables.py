"""Which of the tables in a firm's files hold its trades."""

import re
from collections.abc import Iterator
from pathlib import Path

from cdl.base.exports.tables import ExportedTable, FoundTables, find_tables, lookup_key
from cdl.base.faults import InputError, quote, refuse
from cdl.importing.columns import NUMBERS, QUANTITIES, TableColumns
from cdl.importing.deals import Intake, LeftOut
from cdl.importing.mapping import ColumnRole, Map

MIN_NAMES = 3
MAX_NAMED = 12
_OF_TRADES = re.compile(r"(?i)\b(trades?|executions?|fills|blotter)\b|^(transactions|op[ée]rations)$")


def tables_in(path: Path, mapping: Map, least_names: int = MIN_NAMES) -> FoundTables:
    contents = find_tables(path, least_names, {lookup_key(label) for layout in mapping.columns for label in layout})
    if not contents.tables:
        raise refuse(
            str(path), 0, "the file has no table with a header", "give a CSV, .xlsx or HTML table, or messages"
        )
    return contents


def trade_tables(path: Path, mapping: Map, intake: Intake) -> list[TableColumns]:
    """A file's tables of trades. The rows of other tables are left out. Raises `InputError` if it has none."""
    tables, headerless = tables_in(path, mapping)
    layouts = [TableColumns(table, mapping).as_trades() for table in tables]
    wanted = set(map(lookup_key, mapping.table))
    chosen = [each for each in layouts if wanted & _names(each.table)] or _likeliest(layouts, intake)
    if not chosen or any(each.missing for each in chosen):
        raise unrecognised([each for each in chosen if each.missing] or layouts, "trades")
    intake.left_out += (LeftOut(place, "under no header") for place in headerless)
    for table in (each.table for each in layouts if each not in chosen):
        detail = f"its header is on line {table.place.line}; --table {_name(table)} reads it"
        intake.left_out += (LeftOut(place, "in another table", detail) for place in table.places)
    return chosen


def joined(layouts: list[TableColumns], mapping: Map) -> Iterator[TableColumns]:
    """Joins tables with the same header, so that one day's file can show how another's dates are written."""
    groups: dict[tuple[str, ...], list[TableColumns]] = {}
    for layout in layouts:
        groups.setdefault((layout.table.separator, *layout.table.header), []).append(layout)
    for first, *others in groups.values():
        for other in others:
            first.table.extend(other.table)
        yield TableColumns(first.table, mapping).as_trades() if others else first


def unrecognised(layouts: list[TableColumns], what: str) -> InputError:
    nearest = max(layouts, key=lambda each: (bool(each.table.rows), len(each.roles)))
    if not nearest.table.rows:
        return refuse(*nearest.table.place, "the table has no rows", f"export it again, with its {what}")
    unused = [column.label for column in nearest.columns if column not in nearest.roles and column.values]
    cause = f"no column is known to hold the {' or the '.join(nearest.missing)}"
    if unused:
        cause += f" (not recognised: {', '.join(map(quote, unused[:MAX_NAMED]))})"
    example = f"{{columns: {{{unused[0] if unused else 'Its name'}: {nearest.missing[0]}}}}}"
    return refuse(*nearest.table.place, cause, f"name it in a file for --map, like {example}")


def _likeliest(layouts: list[TableColumns], intake: Intake) -> list[TableColumns]:
    scores = {each: _score(each) for each in layouts if not each.missing}
    highest = max(scores.values(), default=None)
    best = [each for each, score in scores.items() if score == highest]
    # A statement repeats a section's title over another header for each kind of asset.
    parts = {(each.table.sheet, each.table.title or each.table.place) for each in best}
    headings = {each.headings for each in best} - {frozenset()}  # A sheet of purchases does not repeat one of sales.
    if len(parts) > max(len(headings), 1):
        options = " and ".join(dict.fromkeys(f"--table {_name(each.table)}" for each in best[:MAX_NAMED]))
        cause = "more than one table looks like trades, and one may repeat another"
        intake.ask("--table", best[1].table.place, cause, f"give one or more of {options}")
    return best


def _score(layout: TableColumns) -> tuple[bool, ...]:
    is_titled = bool(_OF_TRADES.search(layout.table.title))
    return (
        bool(layout.all(*set(NUMBERS) - set(QUANTITIES))),
        bool(layout.all(ColumnRole.TRADE_DATE, ColumnRole.SETTLE)),
        bool(layout[ColumnRole.SIDE]) or is_titled,
        not layout.is_in_words,
        is_titled and layout.table.place.line > 1 and not layout.table.sheet,
    )


def _names(table: ExportedTable) -> set[str]:
    return {lookup_key(table.sheet), lookup_key(table.title), str(table.place.line)} - {""}


def _name(table: ExportedTable) -> str:
    return quote(table.sheet) if table.place.file.endswith("]") else str(table.place.line)
