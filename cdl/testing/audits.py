"""Auditing a run, in memory or from its folder of results."""

import os
from collections.abc import Iterator, Sequence
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from cdl.base.faults import refuse
from cdl.gateway.outbound import Outbox
from cdl.ledger.words import Status
from cdl.results import journal, tables
from cdl.results.record import Record
from cdl.sim.simulation import Simulation
from cdl.testing.auditor.books import Books
from cdl.testing.auditor.engine import NONSENSE, Auditor
from cdl.testing.findings import Finding
from cdl.testing.folders import compare_folder


class Audit(NamedTuple):
    findings: list[Finding]
    events: int = 0
    files: int = 0  # that were held against the journal
    stops_at: datetime | None = None  # if the journal ends before its run does


def audit(run: Simulation | str | os.PathLike[str]) -> list[Finding]:
    """Whatever breaks the rules in a simulation so far, or in a folder of results."""
    if isinstance(run, Simulation):
        return audit_record(run._model.record, run.now).findings
    return audit_folder(Path(run)).findings


def audit_record(
    record: Record, until: datetime | None = None, file: str = journal.FILE_NAME, lines: Sequence[int] = ()
) -> Audit:
    """`lines` says where each event stands in the file, if that is not where it would be written."""
    try:
        auditor = Auditor(record.opening, Outbox(record.opening).messages)
    except NONSENSE as error:
        return Audit([Finding("journal", f"the opening state does not hold together ({error!r})", file, 1)])
    findings = []
    for check, place, message in auditor.audit(record.events, until):
        time = record.events[place].time if record.events else None
        findings.append(Finding(check, message, file, lines[place] if lines else place + 2, time))
    findings = findings or list(_rows_agree(record, auditor.books))
    return Audit(findings, len(record.events), 0, None if auditor.timetable.finished else auditor.books.now)


def audit_folder(folder: Path) -> Audit:
    if folder.name == journal.FILE_NAME and folder.is_file():
        folder = folder.parent
    path = folder / journal.FILE_NAME
    if not folder.is_dir():
        raise refuse(str(folder), 0, "there is no folder of this name", "give the folder that cdl run wrote")
    try:
        record, lines, damage = journal.read_journal(path)
    except journal.DamagedHeader as error:
        return Audit([Finding("journal", fault.cause, fault.file, fault.line) for fault in error.faults])
    result = audit_record(record, None, str(path), lines)
    findings = [Finding("journal", fault.cause, fault.file, fault.line) for fault in damage] + result.findings
    if findings:  # The other files cannot be judged by a journal that is itself wrong.
        return result._replace(findings=findings)
    findings, files = compare_folder(folder, record)
    return result._replace(findings=findings, files=files)


def _rows_agree(record: Record, books: Books) -> Iterator[Finding]:
    """The trades and positions that the results draw from the journal are those of the auditor's books."""
    for entry, trade in enumerate(record.trades, 1):
        deal = books.deals.get(entry)
        due = (deal.status, deal.reason or "") if deal else (Status.REJECTED, trade.reason)
        if (trade.status, trade.reason) != due:
            yield Finding("tables", f"{trade.ref} is shown as {trade.status}, and is {' '.join(due)}", "trades.csv")
    shown = {(row.account, row.isin, row.quantity) for row in tables.positions(record)}
    held = {(account, isin, n) for isin, holders in books.shares.items() for account, n in holders.items() if n}
    for account, isin in sorted({row[:2] for row in shown ^ held}):
        due_quantity = books.shares[isin][account]
        yield Finding("tables", f"{account} should be shown with {due_quantity:,} of {isin}", "positions.csv")
