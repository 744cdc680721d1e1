"""`cdl generate`."""

import shlex
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from cdl.cli.common import fail, reading_input


class TrafficFormat(StrEnum):
    TABLES = "tables"
    MT = "mt"


def generate(
    trades: Annotated[str, typer.Option(metavar="N", help="How many instructions, over all the days.")] = "1000",
    seed: Annotated[int, typer.Option(metavar="S", help="The same seed and settings give the same files.")] = 1,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the scenario.")] = Path("synthetic"),
    days: Annotated[str, typer.Option(metavar="N", help="How many CDS business days.")] = "1",
    start: Annotated[str, typer.Option(metavar="DATE", help="The first day.")] = "2026-03-02",
    tightness: Annotated[
        str, typer.Option(metavar="PERCENT", help="From 0%, at which no limit binds, to 100%.")
    ] = "25%",
    gridlock: Annotated[bool, typer.Option("--gridlock", help="Only rings of trades that wait on each other.")] = False,
    form: Annotated[
        TrafficFormat,
        typer.Option("--format", case_sensitive=False, help="The instructions as a table or as MT messages."),
    ] = TrafficFormat.TABLES,
) -> None:
    """Make up a scenario that looks like a market, from a seed."""
    from pydantic import ValidationError

    from cdl.cli.progress import Progress
    from cdl.scenario.diagnosis import problems
    from cdl.scenario.generator import SCENARIO_FILE, TRAFFIC_FILE, Recipe, replacing_inputs, write_scenario

    try:
        recipe = Recipe.model_validate(
            {"trades": trades, "days": days, "start": start, "tightness": tightness, "gridlock": gridlock}
        )
    except ValidationError as error:
        fail("\n".join(f"--{problem.cause}; {problem.remedy}" for problem in problems(error, Recipe)))
    with reading_input(), Progress(sys.stderr.isatty()) as progress, replacing_inputs(out) as stage:
        progress.begin("Generating")
        write_scenario(recipe, seed, stage, as_messages=form is TrafficFormat.MT)
    command = ["cdl", "run", str(out / SCENARIO_FILE)]
    if form is TrafficFormat.MT:
        command += ["--messages", str(out / TRAFFIC_FILE)]
    print(f"Wrote {recipe.trades:,} instructions from seed {seed}. To run them:\n{shlex.join(command)}")
