"""Puts the report together."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal, localcontext
from pathlib import Path
from typing import TYPE_CHECKING

from cdl.base.money import CAD, EXACT, ZERO
from cdl.ledger import facts
from cdl.ledger.words import DTCS
from cdl.results import cash, tables
from cdl.results.explain.findings import Findings
from cdl.results.explain.history import Resource
from cdl.results.record import Record
from cdl.results.report import REPORT_FILE
from cdl.results.report.answer import Answer, answer
from cdl.results.report.entities import Entity, Figure, Standings
from cdl.results.report.flows import own_accounts
from cdl.results.report.page import TEMPLATES, render
from cdl.results.report.time_axis import TimeAxis
from cdl.results.report.trades import trade_data
from cdl.results.report.values import values_cad
from cdl.results.report.waiting import waiting_figures

if TYPE_CHECKING:
    from cdl.results.compare.comparison import Comparison

# In bytes. With the limits in MOST, the rest of the page takes under 1 MB.
ROOM = 14_000_000
ROOM_FOR_ENTITY_CHARTS = 2_000_000
MOST = {
    "causes": 5,
    "examples": 3,
    "incidents": 12,
    "entities": 500,
    "open_entities": 5,
    "open_rows": 15,
    "rows": 600,
    "refusals": 200,
}


def write_report(record: Record, folder: Path, comparison: "Comparison | None" = None) -> None:
    with localcontext(EXACT):
        page = _page(record, comparison)
    (folder / REPORT_FILE).write_bytes(page.encode("utf-8", "replace"))


def _page(record: Record, comparison: "Comparison | None") -> str:
    findings, values, axis = Findings(record), values_cad(record), TimeAxis(record)
    result = answer(findings, values)
    standings = Standings(record, axis)
    entities = _tightest_first(standings, findings, result, values)
    figures, figures_size = _entity_figures(standings, entities)
    totals, reasons = waiting_figures(record, values, axis)
    return render(
        TEMPLATES / "report.html",
        script=(TEMPLATES / "trades.js").read_text("utf-8"),
        most=MOST,
        opening=record.opening,
        trades=record.trades,
        all_in_cad=all(trade.currency == CAD for trade in record.trades),
        answer=result,
        comparison=comparison,
        incidents=sorted([*cash.failure_story(record), *_incidents(record, axis)], key=lambda line: line[:16]),
        axis=axis,
        entities=entities,
        figures=figures,
        totals=totals,
        reasons=reasons,
        own_accounts=own_accounts(record, axis),
        days=list(cash.days(record)),
        recaps=list(tables.settlement(record)),
        fees=Fees(record),
        refusals=list(tables.refusals(record)),
        data=trade_data(findings, values, result, ROOM - figures_size),
    )


def _tightest_first(standings: Standings, findings: Findings, result: Answer, values: list[Decimal]) -> list[Entity]:
    history = findings.history
    everyone = {DTCS: standings.omnibus, **standings.entities}
    for entry in result.unsettled.entries:
        limit = history.limit(check) if (check := history.last_check(entry)) else None
        if limit and limit.resource is not Resource.POSITION and limit.holder in everyone:
            everyone[limit.holder].held_up += values[entry - 1]
    entities = sorted(standings.entities.values(), key=lambda each: (-each.held_up, -each.cad.used, -each.cad.peak))
    first = MOST["open_entities"] - 1
    return [*entities[:first], standings.omnibus, *entities[first:]]


def _entity_figures(standings: Standings, entities: list[Entity]) -> tuple[dict[str, list[Figure]], int]:
    """As many as there is room for, and the bytes that they take."""
    found, size = {}, 0
    for entity in entities[: MOST["entities"]]:
        if size < ROOM_FOR_ENTITY_CHARTS:
            found[entity.id] = standings.figures(entity)
            size += sum(len(figure.chart.__html__()) for figure in found[entity.id])
    return found, size


def _incidents(record: Record, axis: TimeAxis) -> Iterator[str]:
    for account, start, end in axis.outages:
        what = f"{account} was cut off" if account else "The link between DTC and CDS was down"
        until = "the end of the run"
        if end:
            until = f"{end:%H:%M}" if end.date() == start.date() else f"{end:%Y-%m-%d %H:%M}"
        yield f"{start:%Y-%m-%d %H:%M} {what} until {until}."
    for fact in record.of_type(facts.CutoffExtended):
        yield f"{fact.time:%Y-%m-%d %H:%M} The cutoff was extended to {fact.to:%H:%M}."


class Fees:
    def __init__(self, record: Record) -> None:
        self.by_item: dict[str, Decimal] = defaultdict(Decimal)
        self.by_account: dict[str, dict[str, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
        for fact in record.of_type(facts.Charged):
            self.by_item[fact.item] += fact.usd
            self.by_account[fact.account][fact.item] += fact.usd
        self.accounts = sorted(self.by_account, key=lambda account: -sum(self.by_account[account].values(), ZERO))
