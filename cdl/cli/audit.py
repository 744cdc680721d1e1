"""`cdl audit`."""

import gc
import sys
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cdl.cli.common import SUBJECT_AT_FAULT, reading_input

if TYPE_CHECKING:
    from cdl.ledger.journal import History
    from cdl.testing.audits import Audit

MOST_SHOWN = 30


def audit(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The results of a run.", show_default=False)],
) -> None:
    """Check a run's journal against the rules, and its other files against the journal."""
    from cdl.cli.progress import Progress
    from cdl.testing.audits import audit_folder

    gc.disable()  # Every trade is kept to the end, so collecting would only cost time.
    with reading_input(), Progress(sys.stderr.isatty()) as progress:
        progress.begin("Auditing")
        result = audit_folder(folder)
    _print(result)
    if result.findings:
        raise typer.Exit(SUBJECT_AT_FAULT)


def passes_audit(history: "History", end: datetime, out: Path) -> bool:
    """For a run that has just been written, with or without its journal."""
    from cdl.ledger.journal import FILE_NAME
    from cdl.testing.audits import audit_run

    result = audit_run(history, end, str(out / FILE_NAME))
    _print(result)
    return not result.findings


def _print(result: "Audit") -> None:
    from cdl.logs import printable

    count = len(result.findings)
    for finding in result.findings[:MOST_SHOWN]:
        print(printable(str(finding)))
    if count:
        more = f", of which the first {MOST_SHOWN} are shown" if count > MOST_SHOWN else ""
        print(f"The audit fails: {count:,} finding{'s' * (count > 1)}{more}.")
        return
    files = f", and {result.files:,} files agree with them" if result.files else ""
    print(f"The audit passes: {result.commits:,} commits keep the rules{files}.")
    if result.stops_at:
        print(f"The journal stops at {result.stops_at}, before the end of its run.")
