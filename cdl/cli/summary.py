"""A run's summary, for the terminal."""

from collections.abc import Sequence
from pathlib import Path

from cdl.base.money import CAD, USD, money
from cdl.cli.common import print_table
from cdl.ledger.words import DTCS, Status
from cdl.logs import printable
from cdl.results.report import REPORT_FILE
from cdl.views.measures import Exposure
from cdl.views.summary import Ending, Summary
from cdl.views.tables.shares import Refusal
from cdl.views.wording import detail

MOST_ENTITIES = 12
MOST_TRADES = 5
MOST_REFUSALS = 5
MOST_FAILURE_LINES = 12


def print_summary(summary: Summary, out: Path) -> None:
    opening, endings = summary.ledger.opening, summary.endings()
    days = f"{opening.start}" if opening.start == opening.end else f"{opening.start} to {opening.end}"
    made = sum(len(each.trades) for each in endings if each.status is Status.MADE)
    print(printable(f"{opening.name} ({days})" if opening.name else days))
    print(f"{made:,} of {len(summary.ledger.trades):,} instructions made")
    _print_outcomes(endings)
    _print_entities(list(summary.exposures.totals().values()))
    if failures := summary.incidents.failures():
        print("", *failures[:MOST_FAILURE_LINES], sep="\n")
    _print_refusals(summary.rows["refusals"])
    print(f"\nResults are in {out}")
    if (report := out / REPORT_FILE).is_file():
        print(f"Open {report} to see the run, or ask about one trade with cdl explain.")


def print_expectations(count: int, differences: list[str]) -> None:
    if differences:
        print("\nThe results are not as expected:")
        print("\n".join(f"  {line}" for line in differences))
    elif count:
        print(f"All {count} expectations hold." if count > 1 else "The expectation holds.")


def _section(header: Sequence[str], alignments: str, rows: Sequence[Sequence[str]]) -> None:
    if rows:
        print()
        print_table(header, alignments, [[printable(cell) for cell in row] for row in rows])


def _print_outcomes(outcomes: list[Ending]) -> None:
    currencies = [CAD, USD] if any(each.amount(USD) for each in outcomes) else [CAD]
    rows = [
        (each.status, f"{len(each.trades):,}", *(money(each.amount(currency)) for currency in currencies), each.why)
        for each in outcomes
    ]
    _section(("Status", "Count", *currencies, "Why"), f"<>{'>' * len(currencies)}<", rows)
    stuck = [trade for each in outcomes if each.status in (Status.PENDING, Status.DROPPED) for trade in each.trades]
    largest = sorted(stuck, key=lambda trade: trade.amount, reverse=True)[:MOST_TRADES]
    heading = "Unsettled" if len(stuck) <= MOST_TRADES else "Largest unsettled"
    _section(
        (heading, "Deliverer", "Receiver", "Amount", "Shortfall"),
        "<<<><",
        [(trade.ref, trade.deliverer, trade.receiver, money(trade.amount), detail(trade)) for trade in largest],
    )


def _print_entities(entities: list[Exposure]) -> None:
    shown = entities
    if len(entities) > MOST_ENTITIES + 1:
        shown = sorted(entities, key=lambda each: (each.party != DTCS, -each.peak_debit))[: MOST_ENTITIES + 1]
    rows = [
        (
            each.party,
            money(each.net),
            money(each.peak_debit),
            money(each.cap) or "none",
            "" if each.cap_used is None else f"{int(each.cap_used * 100)}%",
            money(each.lowest_monitor_usd),
        )
        for each in sorted(shown, key=lambda each: each.party == DTCS)
    ]
    _section(("Entity", "Net CAD", "Peak debit", "Cap", "Used", "Lowest monitor USD"), "<>>>>>", rows)
    if len(shown) < len(entities):
        print(f"and {len(entities) - len(shown):,} more with lower peaks, in settlement.csv")


def _print_refusals(refusals: list[Refusal]) -> None:
    rows = [
        (f"{each.file}:{each.line}" if each.file else f"{each.time}", each.by, f"{each.action} {each.ref}", each.why)
        for each in refusals[:MOST_REFUSALS]
    ]
    _section(("Refused", "By", "What", "Why"), "<<<<", rows)
    if len(refusals) > MOST_REFUSALS:
        print(f"and {len(refusals) - MOST_REFUSALS:,} more, in refusals.csv")
