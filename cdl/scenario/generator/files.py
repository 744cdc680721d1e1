"""Writes a synthetic scenario's files as it is generated."""

import csv
from collections.abc import Iterable, Sequence
from datetime import date, datetime, time, timedelta
from pathlib import Path
from random import Random
from typing import TextIO

from cdl.scenario.generator.flow import ContraAnswer, Instruction, TradeFlow
from cdl.scenario.generator.limits import GeneratedLimits
from cdl.scenario.generator.market import USD_PER_CAD, Firm, Market
from cdl.scenario.generator.needs import FACTOR, LiquidityNeeds
from cdl.scenario.generator.recipe import Recipe
from cdl.scenario.input_folder import TABLE_FILES, TRAFFIC_FILE
from cdl.scenario.load import SCENARIO_FILE
from cdl.scenario.model import FORMAT, TIMETABLE

CUTOFF = TIMETABLE.cutoff.hour * 3600 + TIMETABLE.cutoff.minute * 60
MAX_ASSURED = 30  # The first trades are sure to settle, or one fail could stop all of a small day's trades.

Script = Iterable[tuple[datetime, Instruction | ContraAnswer]]


def write_scenario(recipe: Recipe, seed: int, folder: Path, as_messages: bool = False) -> None:
    """Writes into an empty folder. With `as_messages`, the instructions and answers are MT traffic, not a table."""
    days = recipe.business_days()
    random = Random(f"generate {seed}")  # From text, so that 1 and -1 differ.
    market, needs, least = Market(recipe.trades_a_day, random), LiquidityNeeds(), LiquidityNeeds()
    script = _script(TradeFlow(market, recipe.gridlock, random), recipe.trades, days, needs, least)
    name, write = (TRAFFIC_FILE, _write_traffic) if as_messages else (TABLE_FILES["events"], _write_events)
    with (folder / name).open("w", encoding="ascii", newline="") as file:
        write(file, script)
    limits = GeneratedLimits(market, needs, least, recipe, random)
    _write_market(folder, market, limits)
    (folder / SCENARIO_FILE).write_text(_scenario(recipe, seed, days, limits, as_messages), "ascii", newline="\n")


def _script(flow: TradeFlow, trades: int, days: Sequence[date], needs: LiquidityNeeds, least: LiquidityNeeds) -> Script:
    """Yields each item with its time. Confirmed trades are added to `needs`, and the first few also to `least`."""
    assured = min(MAX_ASSURED, trades * 2 // 3)
    overnight: list[Instruction] = []
    for index, day in enumerate(days):
        for instruction in sorted(overnight, key=lambda each: each.number):
            needs.settle(instruction.trade)
        overnight.clear()
        midnight = datetime.combine(day, time.min)
        for item in flow.day(len(range(index, trades, len(days)))):
            yield midnight + timedelta(seconds=item.second), item
            if confirmed := _confirmed_by(item):
                if item.second < CUTOFF:
                    needs.settle(confirmed.trade)
                    if index == 0 and (assured := assured - 1) >= 0:
                        least.settle(confirmed.trade)
                else:
                    overnight.append(confirmed)
        needs.end_day()


def _confirmed_by(item: Instruction | ContraAnswer) -> Instruction | None:
    if isinstance(item, ContraAnswer):
        return item.instruction if item.confirms else None
    return None if item.contra.answers_manually else item


def _write_events(file: TextIO, script: Script) -> None:
    file.write("at,by,do,ref,contra,isin,quantity,amount\n")
    for when, item in script:
        if isinstance(item, ContraAnswer):
            about = item.instruction
            file.write(f"{when},{about.contra.id},{'confirm' if item.confirms else 'dk'},{about.ref},,,,\n")
        else:
            trade = item.trade
            verb = "deliver" if item.submitter is trade.deliverer else "receive"
            terms = f"{trade.stock.isin},{trade.quantity},{_dollars(trade.cents)}"
            file.write(f"{when},{item.submitter.id},{verb},{item.ref},{item.contra.id},{terms}\n")


def _write_traffic(file: TextIO, script: Script) -> None:
    from cdl.scenario.generator.traffic import message  # Tables need not load the grammar of messages.

    for index, (when, item) in enumerate(script):
        file.write("\r\n$\r\n" * bool(index) + message(when, item))


def _write_market(folder: Path, market: Market, limits: GeneratedLimits) -> None:
    def write(key: str, header: str, rows: Iterable[Sequence[object]]) -> None:
        with (folder / TABLE_FILES[key]).open("w", encoding="ascii", newline="") as file:
            file.write(header + "\n")
            csv.writer(file, lineterminator="\n").writerows(rows)

    def terms(firm: Firm) -> tuple[object, ...]:
        return firm.id, firm.name, "manual" if firm.answers_manually else "confirm", limits.caps[firm]

    stocks = ((each.isin, each.name, _dollars(each.price_cents), f"{each.haircut}%") for each in market.stocks)
    write("securities", "isin,name,price_cad,haircut", stocks)
    at_dtc = ((*terms(firm), limits.collateral_usd[firm]) for firm in market.dtc)
    write("dtc", "id,name,answers,cad_debit_cap,collateral_usd", at_dtc)
    write("cds", "id,name,answers,cad_debit_cap", map(terms, market.cds))
    write("positions", "account,isin,quantity", ((firm.id, stock.isin, n) for firm, stock, n in limits.positions()))


def _scenario(recipe: Recipe, seed: int, days: Sequence[date], limits: GeneratedLimits, as_messages: bool) -> str:
    options = f"--trades {recipe.trades} --seed {seed} --days {recipe.days} --start {recipe.start}"
    options += f" --tightness {recipe.tightness:%}" + " --gridlock" * recipe.gridlock + " --format mt" * as_messages
    lines = [
        f"# Made up by: cdl generate {options}",
        *[f"# Its instructions are MT messages: cdl run {SCENARIO_FILE} --messages {TRAFFIC_FILE}"] * as_messages,
        f"format: {FORMAT}",
        f"name: Synthetic {'gridlock' if recipe.gridlock else 'market'} of {recipe.trades:,} trades, seed {seed}",
        f"start: {days[0]}",
        f"end: {days[-1]}",
        f"fx: {{usd_per_cad: {USD_PER_CAD}, factor: {FACTOR}%}}",
        f"omnibus: {{cad_debit_cap: {limits.omnibus_cap}}}",
        *(f"{key}: {name}" for key, name in TABLE_FILES.items() if not (as_messages and key == "events")),
    ]
    return "\n".join(lines) + "\n"


def _dollars(cents: int) -> str:
    return f"{cents // 100}.{cents % 100:02}"
