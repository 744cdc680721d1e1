"""`cdl lottery`."""

import csv
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cdl.cli.common import TableFormat, TextOrCsv, date_option, fail, print_table, reading_input

if TYPE_CHECKING:
    import datetime

    from cdl.servicing.lottery import Draw


def lottery(
    holdings: Annotated[Path, typer.Argument(metavar="HOLDINGS", help="A CSV or .xlsx table of account, quantity.")],
    called: Annotated[int, typer.Option(min=1, metavar="N", help="The quantity that is called.")],
    date: Annotated[str, typer.Option("--date", metavar="DATE", help="The day of the lottery, which is its seed.")],
    increment: Annotated[int, typer.Option(min=1, metavar="U", help="The denomination in which it is called.")] = 1,
    base: Annotated[
        int | None, typer.Option(min=1, metavar="U", help="The base denomination of a unique issue or a baby bond.")
    ] = None,
    working: Annotated[bool, typer.Option("--working", help="Also show every step of the draw.")] = False,
    format: TableFormat = TextOrCsv.TEXT,
) -> None:
    """Draw a partial call by DTC's impartial lottery."""
    from cdl.base.tables.spreadsheet import escape_formula
    from cdl.logs import printable
    from cdl.scenario.holdings import read_holdings
    from cdl.servicing.lottery import LotteryError, run_lottery

    day = date_option("--date", date)
    if working and format is TextOrCsv.CSV:
        fail("--working is text; leave out --format csv")
    with reading_input():
        positions = read_holdings(holdings)
    try:
        result = run_lottery(positions, called, day, increment, base or 0)
    except LotteryError as error:
        fail(f"{holdings}: {error}; check --called, --increment and --base")
    header = ("account", "quantity", "adjusted", "called")
    rows = [(name, held, result.adjusted[name], result.called[name]) for name, held in positions.items()]
    if format is TextOrCsv.CSV:
        escaped = ((escape_formula(row[0]), *row[1:]) for row in rows)
        csv.writer(sys.stdout, lineterminator="\n").writerows([header, *escaped])
        return
    if result.scenario:
        print(f"A uniquely denominated issue: scenario {result.scenario}")
    for draw in result.draws:
        print(f"{draw.purpose[0].upper()}{draw.purpose[1:]}: increment {draw.increment}, start {draw.start}")
        if working:
            _print_working(draw, day)
    print_table(header, "<>>>", [(printable(name), *(f"{figure:,}" for figure in figures)) for name, *figures in rows])


def _print_working(draw: "Draw", day: "datetime.date") -> None:
    from cdl.logs import printable
    from cdl.servicing.lottery import ROOT_PLACES, root_digits

    total = sum(draw.units.values())
    whole, decimals = divmod(root_digits(day), 10**ROOT_PLACES)
    print(f"  increment: {total:,} securities of {draw.denomination:,} / {draw.called:,} called, cut to two decimals")
    print(f"  start: the square root of {day:%m%d%y} x {day.day} is {whole}.{decimals:0{ROOT_PLACES}}")
    first = 1
    for holder, units in draw.units.items():
        if units:
            last = first + units - 1
            print(printable(f"  {holder} holds numbers {first} to {last}, and {first + total} to {last + total}"))
        first += units
    for random, security, holder in draw.numbers():
        print(printable(f"  {random} calls number {security}, of {holder}"))
    print()
