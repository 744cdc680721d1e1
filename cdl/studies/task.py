"""One run of a study: all that a worker needs, and what it does with it."""

from decimal import localcontext
from functools import cache
from hashlib import sha256
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from cdl.base.money import EXACT
from cdl.studies.base import Base, scenario_for
from cdl.studies.figures import Figures, measure
from cdl.studies.levers import Case, varied

ROOT = Path(__file__).parents[2]
# The code on which a run's figures depend.
ROOMS = ("base", "ledger", "views", "core", "servicing", "gateway", "files", "scenario", "results", "sim", "studies")
SOURCES = ("calendars", "mt_messages", *(f"cdl/{room}" for room in ROOMS))
LONGEST_ERROR = 300


class Task(NamedTuple):
    base: Base
    caps_of: tuple[str, ...]
    case: Case
    seed: int | None
    release: str


Outcome = Figures | str  # or why the run failed


def perform(task: Task) -> Outcome:
    if task.release != release():
        return "the worker has another release of cdl; install the same one on every machine, and restart the workers"
    try:
        with TemporaryDirectory(prefix="cdl-") as folder, localcontext(EXACT):
            base = scenario_for(task.base, task.seed, Path(folder))
            return measure(varied(base, task.case, task.caps_of), base.last_day)
    except Exception as error:  # Whatever it is, the other runs go on.
        return why(error)


def why(error: BaseException) -> str:
    return " ".join(f"{type(error).__name__}: {error}".split())[:LONGEST_ERROR]


@cache
def release() -> str:
    """A digest of the code, since figures from other code must not be mixed in, whatever its version number says."""
    paths = [ROOT / "cdl/rules.py", *(path for folder in SOURCES for path in (ROOT / folder).rglob("[!.]*.py"))]
    names = sorted(path.relative_to(ROOT).as_posix() for path in paths)
    return sha256("".join((ROOT / name).read_text("utf-8") for name in names).encode()).hexdigest()
