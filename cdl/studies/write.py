"""A study's findings as a folder of results."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from pathlib import Path

from cdl.base.folder import replacing
from cdl.base.tables.spreadsheet import escape_formula
from cdl.studies.conduct import Findings
from cdl.studies.figures import MEASURES
from cdl.studies.intervals import Estimate
from cdl.studies.levers import Case
from cdl.studies.report import page
from cdl.studies.values import spell

RUNS, SUMMARY, REPORT = "study.csv", "summary.csv", "report.html"


def write_findings(findings: Findings, folder: Path) -> None:
    levers = [lever for lever, _ in next(iter(findings.runs))]
    estimates = ["mean", "low", "high", "change", "change_low", "change_high"]
    with replacing(folder) as stage:
        _write_csv(stage / RUNS, [*levers, "seed", *MEASURES, "error"], _runs(findings))
        _write_csv(stage / SUMMARY, [*levers, "measure", "seeds", *estimates], _summary(findings))
        (stage / REPORT).write_text(page(findings), "utf-8", errors="replace", newline="\n")


def _write_csv(path: Path, header: list[str], rows: Iterable[Sequence[object]]) -> None:
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])


def _settings(case: Case) -> list[str]:
    return [spell(value) for _, value in case]


def _runs(findings: Findings) -> Iterator[Sequence[object]]:
    for case, runs in findings.runs.items():
        for seed, outcome in runs.items():
            if isinstance(outcome, str):
                yield *_settings(case), seed, *[""] * len(MEASURES), escape_formula(outcome)
            else:
                yield *_settings(case), seed, *(f"{outcome[name]:zf}" for name in MEASURES), ""


def _summary(findings: Findings) -> Iterator[Sequence[object]]:
    cases = findings.cases
    for case in cases:
        for name, measure in MEASURES.items():
            if level := findings.level(case, name):
                places = 6 if measure.unit == "rate" else 2
                figures = [*_cells(level), *_cells(findings.change(case, cases[0], name))]
                spelled = ("" if each is None else f"{each:z.{places}f}" for each in figures)
                yield *_settings(case), name, level.seeds, *spelled


def _cells(found: Estimate | None) -> tuple[Decimal | None, ...]:
    return (found.mean, *(found.interval or (None, None))) if found else (None, None, None)
