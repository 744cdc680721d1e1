"""A record as a folder of results."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from cdl.base.faults import refuse
from cdl.base.folder import replacing
from cdl.base.tables.spreadsheet import write_csv
from cdl.results import journal
from cdl.results.record import Record
from cdl.results.tables import TABLES

if TYPE_CHECKING:
    from cdl.results.compare.comparison import Comparison

MESSAGES_AT_A_TIME = 10_000
RJE_SEPARATOR = "\r\n$\r\n"


def write_results(record: Record, folder: Path, parts: Iterable[str] | None = None) -> None:
    """Either all of the parts are written, or the folder is left as it was."""
    chosen = list(PARTS if parts is None else parts)
    if unknown := [part for part in chosen if part not in PARTS]:
        raise ValueError(f"unknown part {unknown[0]!r}; choose among {', '.join(PARTS)}")
    with replacing(folder) as stage:
        for part, write in PARTS.items():
            if part in chosen:
                write(record, stage)


def write_compared_report(record: Record, folder: Path, comparison: "Comparison") -> None:
    """The rest of the results stay as they are."""
    from cdl.results.report.build import write_report

    with replacing(folder, keep_the_rest=True) as stage:
        write_report(record, stage, comparison)


def _tables(record: Record, folder: Path) -> None:
    for name, table in TABLES.items():
        with (folder / f"{name}.csv").open("w", encoding="utf-8", errors="replace", newline="") as file:
            write_csv(file, table.row, table.rows(record))


def _messages(record: Record, folder: Path) -> None:
    from cdl.gateway.outbound import Outbox

    messages = Outbox(record.opening).messages(record.events)
    # In batches, so that neither memory nor the number of open files grows with the run.
    while batch := list(islice(messages, MESSAGES_AT_A_TIME)):
        (folder / "messages").mkdir(exist_ok=True)
        texts = defaultdict(list)
        for message in batch:
            texts[message.account].append(message.text)
        for account, some in texts.items():
            with (folder / "messages" / f"{account}.rje").open("ab") as file:
                file.write(RJE_SEPARATOR.join(["", *some] if file.tell() else some).encode("ascii"))


def _journal(record: Record, folder: Path) -> None:
    with (folder / journal.FILE_NAME).open("wb") as file:
        journal.write_journal(file, record)


def _files(record: Record, folder: Path) -> None:
    from cdl.files import FileError, publish

    try:
        publish.write_editions(record.opening, list(record.of_type(*publish.EVENTS)), folder / "files")
    except FileError as error:
        raise refuse("files", 0, error.cause, f"{error.remedy}, or leave files out of --write") from None


def _report(record: Record, folder: Path) -> None:
    from cdl.results.report.build import write_report

    write_report(record, folder)


PARTS: dict[str, Callable[[Record, Path], None]] = {
    "tables": _tables,
    "messages": _messages,
    "journal": _journal,
    "files": _files,
    "report": _report,
}
