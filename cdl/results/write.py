"""A run as a folder of results, written as its commits go by."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from decimal import localcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cdl.base.faults import refuse
from cdl.base.folder import replacing
from cdl.base.money import EXACT
from cdl.base.tables.spreadsheet import ROWS_AT_A_TIME, CsvWriter
from cdl.ledger.commits import Commit
from cdl.ledger.facts import Fact
from cdl.ledger.journal import FILE_NAME, History, Journal
from cdl.ledger.state import Ledger
from cdl.views.tables import TABLES

if TYPE_CHECKING:
    from cdl.gateway.outbound import Outbound
    from cdl.results.compare.comparison import Comparison

MESSAGES_AT_A_TIME = 10_000
COMMITS_AT_A_TIME = 1000
RJE_SEPARATOR = "\r\n$\r\n"
NEED_THE_JOURNAL = ("journal", "report")


@contextmanager
def writing(ledger: Ledger, history: History, folder: Path, parts: Iterable[str] | None = None) -> Iterator[None]:
    """Feed the ledger inside it. Then either all of the parts are written, or the folder is left as it was."""
    chosen = list(PARTS if parts is None else parts)
    if unknown := [part for part in chosen if part not in PARTS]:
        raise ValueError(f"unknown part {unknown[0]!r}; choose among {', '.join(PARTS)}")
    with replacing(folder) as stage, localcontext(EXACT), ExitStack() as stack:
        for part in reversed(PARTS):
            if part in chosen:
                stack.enter_context(PARTS[part](ledger, history, stage))
        yield


def write_results(history: History, folder: Path, parts: Iterable[str] | None = None) -> None:
    ledger = Ledger(history.opening)
    with writing(ledger, history, folder, parts):
        ledger.fold(history)


def write_compared_report(history: History, folder: Path, comparison: "Comparison") -> None:
    """The rest of the results stay as they are."""
    ledger = Ledger(history.opening)
    with replacing(folder, keep_the_rest=True) as stage, _report(ledger, history, stage, comparison):
        ledger.fold(history)


@contextmanager
def _tables(ledger: Ledger, _: History, folder: Path) -> Iterator[None]:
    with ExitStack() as files:
        tables = []
        for name, table in TABLES.items():
            file = files.enter_context(
                (folder / f"{name}.csv").open("w", encoding="utf-8", errors="replace", newline="")
            )
            rows: list[Any] = []
            tables.append((table(ledger, rows.append), rows, CsvWriter(file, table.row)))

        def write_batches(commit: Commit) -> None:
            for _, rows, writer in () if commit.number % COMMITS_AT_A_TIME else tables:
                if len(rows) >= ROWS_AT_A_TIME // 2:
                    writer.write(rows)
                    rows.clear()

        ledger.subscribe([Commit], write_batches)
        yield
        for view, rows, writer in tables:
            writer.write(rows)
            writer.write(view.as_it_stands())


@contextmanager
def _messages(ledger: Ledger, _: History, folder: Path) -> Iterator[None]:
    from cdl.gateway.outbound import Outbox

    batch: list[Outbound] = []  # so that neither memory nor the number of open files grows with the run

    def send(message: "Outbound") -> None:
        batch.append(message)
        if len(batch) >= MESSAGES_AT_A_TIME:
            _append_messages(batch, folder / "messages")
            batch.clear()

    Outbox(ledger, send)
    yield
    _append_messages(batch, folder / "messages")


def _append_messages(batch: list["Outbound"], folder: Path) -> None:
    texts = defaultdict(list)
    for message in batch:
        texts[message.account].append(message.text)
    for account, some in texts.items():
        folder.mkdir(exist_ok=True)
        with (folder / f"{account}.rje").open("ab") as file:
            file.write(RJE_SEPARATOR.join(["", *some] if file.tell() else some).encode("ascii"))


@contextmanager
def _journal(_: Ledger, history: History, folder: Path) -> Iterator[None]:
    yield
    with (folder / FILE_NAME).open("wb") as file:
        (history if isinstance(history, Journal) else Journal(history.opening, history)).write(file)


@contextmanager
def _files(ledger: Ledger, _: History, folder: Path) -> Iterator[None]:
    from cdl.files import FileError, publish

    facts: list[Fact] = []
    ledger.subscribe(publish.FACTS, facts.append)
    yield
    try:
        publish.write_editions(ledger.opening, facts, folder / "files")
    except FileError as error:
        raise refuse("files", 0, error.cause, f"{error.remedy}, or leave files out of --write") from None


@contextmanager
def _report(ledger: Ledger, history: History, folder: Path, comparison: "Comparison | None" = None) -> Iterator[None]:
    from cdl.results.report.build import Report

    report = Report(ledger)
    yield
    report.write(history, folder, comparison)


PARTS: dict[str, Callable[[Ledger, History, Path], AbstractContextManager[None]]] = {
    "tables": _tables,
    "messages": _messages,
    "journal": _journal,
    "files": _files,
    "report": _report,
}
