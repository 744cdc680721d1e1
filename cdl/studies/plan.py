"""From a study file to the cases and seeds to run, or to the list of its faults."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from math import prod
from pathlib import Path
from random import Random
from typing import Any, NamedTuple

from pydantic import ValidationError

from cdl.base.faults import InputError, InputFault, Problem, nearest, quote, refuse
from cdl.core.factor import ShortHistory
from cdl.ledger.words import DTCS
from cdl.scenario.diagnosis import problems
from cdl.scenario.generator import Recipe
from cdl.scenario.generator.market import Market
from cdl.scenario.load import load_scenario, scenario_file
from cdl.scenario.located import locate
from cdl.scenario.model import Scenario
from cdl.scenario.opening import factors_of
from cdl.scenario.values import CALIBRATE
from cdl.scenario.yaml_reader import read_yaml
from cdl.studies.base import Base, must_keep_order, pack
from cdl.studies.figures import MEASURES
from cdl.studies.levers import LEVERS, Case, failure_days, first_business_day
from cdl.studies.model import Search, StudyFile
from cdl.studies.values import EACH, LINK, NONE, Downtime, spell

GENERATED_SEEDS = 10
MOST_CASES, MOST_RUNS = 2_000, 100_000
RUNS_A_SEARCH = 50  # about, for each case and seed


@dataclass(frozen=True)
class Plan:
    name: str
    notes: str
    base: Base
    about_base: str
    about_seeds: str
    seeds: tuple[int | None, ...]
    caps_of: tuple[str, ...]
    cases: list[Case]
    search: Search | None
    measure: str  # the one that the answer is about


class Parties(NamedTuple):
    entities: list[str]
    accounts: list[str]  # at either depository
    fixed_caps: dict[str, bool]  # for each party that can have a cap, whether the base gives it as a figure


def load_study(path: Path) -> Plan:
    faults: list[InputFault] = []
    data = read_yaml(path, faults)
    if not isinstance(data, dict) or "fx" in data:
        remedy = "begin it with format: 1, name a scenario as its base, and say what to vary"
        raise refuse(str(path), 1, "the file is not a study", remedy)

    def stop_for(found: list[Problem]) -> None:
        faults.extend(InputFault(*locate(data, each.path, str(path)), each.cause, each.remedy) for each in found)
        if faults:
            raise InputError(sorted(faults, key=lambda fault: fault.line))

    try:
        study = StudyFile.model_validate(data)
    except ValidationError as error:
        stop_for(list(problems(error, StudyFile)))
    base_file = scenario_file(path.parent / (study.base or "").strip().replace("\\", "/"))
    stop_for([*_base_problems(study, base_file), *_search_problems(study)])
    source = study.generate or load_scenario(base_file)
    parties = _parties(source)
    levers = {lever: _in_full(lever, getattr(study.vary, lever), parties) for lever in data.get("vary", ())}
    stop_for([*_party_problems(study, parties), *_lever_problems(study, source), *_size_problems(study, levers)])
    return _plan(study, study.name or path.stem, source, parties, levers)


def _plan(study: StudyFile, name: str, source: Scenario | Recipe, parties: Parties, levers: dict[str, Any]) -> Plan:
    seeds = range(study.first_seed, study.first_seed + _seed_count(study))
    as_written = isinstance(source, Scenario) and (len(seeds) == 1 or not study.jitter)
    usual_measure = "uncovered_loss_cad" if study.vary.default else "rate_by_value"
    return Plan(
        name=name,
        notes=study.notes,
        base=source if isinstance(source, Recipe) else pack(source, study.jitter),
        about_base=_about_base(source),
        about_seeds=_about_seeds(study, source, None if as_written else seeds),
        seeds=(None,) if as_written else tuple(seeds),
        caps_of=tuple(study.caps_of or parties.entities),
        cases=[tuple(zip(levers, values, strict=True)) for values in product(*levers.values())],
        search=study.search,
        measure=study.measure or (study.search.measure if study.search else usual_measure),
    )


def _seed_count(study: StudyFile) -> int:
    return study.seeds or (GENERATED_SEEDS if study.generate else 1)


def _about_base(source: Scenario | Recipe) -> str:
    if isinstance(source, Scenario):
        return source.name or f"The scenario of {source.start}"
    kind = "gridlock" if source.gridlock else "market"
    days = "one day" if source.days == 1 else f"{source.days} days"
    return f"A synthetic {kind} of {source.trades:,} trades over {days}, at tightness {spell(source.tightness)}"


def _about_seeds(study: StudyFile, source: Scenario | Recipe, seeds: range | None) -> str:
    if seeds is None:
        return "Each case is run once, with nothing left to chance, so the figures are exact and have no intervals."
    if len(seeds) == 1:
        return f"Seed {seeds[0]} makes the market. One seed gives no intervals."
    named = f"Each of the seeds {seeds[0]} to {seeds[-1]}"
    if isinstance(source, Recipe):
        return f"{named} makes another market, so the intervals are about synthetic markets, not about a real one."
    order = ", keeping their order" if must_keep_order(source) else ""
    moves = f"moves the instructions by up to {spell(study.jitter)} either way{order}"
    return f"{named} {moves}, so the intervals show the luck of timing alone, not how one day differs from another."


def _parties(source: Scenario | Recipe) -> Parties:
    if isinstance(source, Recipe):
        market = Market(source.trades_a_day, Random(0))  # Every seed gives the same ids.
        accounts = [firm.id for firm in (*market.dtc, *market.cds)]
        return Parties([firm.id for firm in market.dtc], accounts, dict.fromkeys([*accounts, DTCS], True))
    entities = {each.id: each.cap_rule != "formula" for each in source.dtc if each.entity in (None, each.id)}
    at_cds = {each.id: each.cad_debit_cap is not None for each in source.cds}
    fixed_caps = entities | at_cds | {DTCS: source.omnibus.cad_debit_cap is not None}
    return Parties(list(entities), [*(each.id for each in source.dtc), *at_cds], fixed_caps)


def _in_full(lever: str, values: tuple[Any, ...], parties: Parties) -> list[Any]:
    """With `each` spelled out, and no value twice."""
    full: list[Any] = []
    for value in values:
        if isinstance(value, Downtime) and value.who == EACH:
            full += (value._replace(who=account) for account in parties.accounts)
        else:
            full += parties.entities if (lever, value) == ("default", EACH) else [value]
    return list(dict.fromkeys(full))


def _base_problems(study: StudyFile, base_file: Path) -> Iterator[Problem]:
    if (study.base is None) == (study.generate is None):
        remedy = "give either base: with a scenario's file, or generate: {trades: 1000}"
        yield Problem(["generate"], "a study needs one base", remedy)
    elif study.base is not None and not base_file.is_file():
        cause = f"there is no file {quote(study.base)}, nor such a folder with a scenario.yaml"
        yield Problem(["base"], cause, "give its path from the study's folder")
    if study.generate and "jitter" in study.model_fields_set:
        yield Problem(["jitter"], "each seed generates a new day, so jitter has no use", "remove it")
    if study.measure and study.measure not in MEASURES:
        yield Problem(["measure"], f"{quote(study.measure)} is not a measure", nearest(study.measure, MEASURES))


def _search_problems(study: StudyFile) -> Iterator[Problem]:
    search = study.search
    if search and study.vary.caps:
        yield Problem(["vary", "caps"], "the search sets the caps", "remove caps, or search")
    if search and search.step and search.step.is_share != search.up_to.is_share:
        yield Problem(["search", "step"], "step and up_to are in different units", "give both in CAD, or both with %")
    elif search and not 0 < search.finest <= search.up_to.size:
        yield Problem(["search", "step"], "there is nothing to search", "make step above 0, and up_to at least that")
    if study.caps_of and not (search or study.vary.caps):
        yield Problem(["caps_of"], "nothing changes these caps", "add caps under vary, or a search")


def _party_problems(study: StudyFile, parties: Parties) -> Iterator[Problem]:
    outages = [each.who for each in study.vary.outage if isinstance(each, Downtime)]
    for path, names, known, what in (
        (["caps_of"], study.caps_of, [*parties.fixed_caps], "a legal entity, a CDS participant or DTCS"),
        (["vary", "default"], study.vary.default, [NONE, EACH, *parties.entities], "a legal entity at DTC"),
        (["vary", "outage"], outages, [LINK, EACH, *parties.accounts], "the link or a participant"),
    ):
        for name in names:
            if name not in known:
                yield Problem(path, f"{quote(name)} is not {what} in the base", nearest(name, known[:200]))
    sizes = (study.search.up_to,) if study.search else study.vary.caps
    unfixed = [each for each in study.caps_of or parties.entities if not parties.fixed_caps.get(each, True)]
    if unfixed and any(size.is_share for size in sizes):
        path = ["search", "up_to"] if study.search else ["vary", "caps"]
        yield Problem(path, f"{unfixed[0]} has no fixed cap to take a percentage of", "give the caps in CAD")


def _lever_problems(study: StudyFile, source: Scenario | Recipe) -> Iterator[Problem]:
    has_failure = study.vary.default or (isinstance(source, Scenario) and failure_days(source))
    for lever in ("close_out_fx_shock", "close_out_price_shock"):
        if getattr(study.vary, lever) and not has_failure:
            yield Problem(["vary", lever], "nobody defaults, so nothing is closed out", "add default: each")
    if CALIBRATE in study.vary.factor and not _can_calibrate(source):
        cause = "the base has too few rates to calibrate the Factor"
        yield Problem(["vary", "factor"], cause, "give it ten years of daily rates, or use fixed Factors")
    if isinstance(source, Scenario) and first_business_day(source) > source.last_day:
        yield Problem(["base"], "CDS is closed on every day of the base", "move its start or its end")


def _can_calibrate(source: Scenario | Recipe) -> bool:
    try:
        return isinstance(source, Scenario) and bool(factors_of(LEVERS["factor"](source, CALIBRATE)))
    except ShortHistory:
        return False


def _size_problems(study: StudyFile, levers: dict[str, list[Any]]) -> Iterator[Problem]:
    for lever in (lever for lever, values in levers.items() if not values):
        yield Problem(["vary", lever], f"{lever} has no values", "give at least one, or remove it")
    cases = prod(map(len, levers.values()))
    runs = cases * _seed_count(study) * (RUNS_A_SEARCH if study.search else 1)
    if cases > MOST_CASES or runs > MOST_RUNS:
        cause = f"{cases:,} cases and {runs:,} runs are past the limits of {MOST_CASES:,} and {MOST_RUNS:,}"
        yield Problem(["vary"], cause, "use fewer values or seeds")
