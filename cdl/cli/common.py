"""What all commands share: exit statuses, and how a failure reaches the user."""

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime, time
from enum import StrEnum
from typing import Annotated, NoReturn

import typer

SUBJECT_AT_FAULT = 1  # an invalid message, a failed expectation, a broken invariant
CANNOT_RUN = 2  # usage, an unreadable file, an invalid scenario


class TextOrCsv(StrEnum):
    TEXT = "text"
    CSV = "csv"


class TextOrJson(StrEnum):
    TEXT = "text"
    JSON = "json"


class DateOrder(StrEnum):
    DMY = "dmy"
    MDY = "mdy"
    YMD = "ymd"


Verbose = Annotated[
    int, typer.Option("--verbose", "-v", count=True, show_default=False, help="Log each step; twice, every event.")
]
TableFormat = Annotated[TextOrCsv, typer.Option(case_sensitive=False, help="How to print the result.")]
Logs = Annotated[TextOrJson, typer.Option("--log-format", case_sensitive=False, help="How logs go to standard error.")]


def new_app(summary: str) -> typer.Typer:
    return typer.Typer(
        help=summary,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,  # Plain help does not load rich, which would double the start-up time.
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )


def fail(message: str) -> NoReturn:
    """Stop because the command cannot do its job."""
    print(f"error: {message}", file=sys.stderr)
    raise SystemExit(CANNOT_RUN)


@contextmanager
def reading_input() -> Iterator[None]:
    """Turns faults in the user's files into a list on standard error."""
    from cdl.base.faults import InputError

    try:
        yield
    except InputError as error:
        count = len(error.faults)
        fail(f"{count:,} faults\n{error}" if count > 1 else str(error))


def date_option(name: str, text: str) -> date:
    from cdl.base.faults import BadValue, quote
    from cdl.base.tables.dates import read_moment

    try:
        day = read_moment(text)
    except BadValue as error:
        fail(f"{name}: {error.cause}; write it like 2026-03-02")
    if isinstance(day, datetime | time):
        fail(f"{name}: {quote(text)} is not a date alone; write it like 2026-03-02")
    return day


def print_table(header: Sequence[str], alignments: str, rows: Sequence[Sequence[str]]) -> None:
    """Plain columns that never wrap or cut a figure, and read the same in a pipe. `alignments` is like `<>>`."""
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    for row in (header, *rows):
        cells = (f"{cell:{side}{width}}" for cell, side, width in zip(row, alignments, widths, strict=True))
        print("  ".join(cells).rstrip())


def start_logs(verbosity: int, log_format: TextOrJson) -> None:
    from cdl.logs import log_to_stderr

    log_to_stderr(verbosity, as_json=log_format is TextOrJson.JSON)


def run_app(app: typer.Typer) -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # A user's text must print in any locale.
    try:
        app()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Else the flush at exit fails again.
        raise SystemExit(CANNOT_RUN) from None
    except MemoryError:
        fail("there is not enough memory for this job; split it, or write fewer parts")
    except OSError as error:
        fail(f"{error.filename}: {error.strerror}" if error.filename else str(error))
