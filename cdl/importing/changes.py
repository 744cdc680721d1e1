"""Whether a row is a new trade, or cancels or corrects one."""

from contextlib import suppress
from enum import Enum, auto
from functools import lru_cache

from cdl.base.exports.actions import words_in
from cdl.base.exports.tables import as_name
from cdl.base.faults import InputFault, quote
from cdl.base.tables.names import column_name, words_of
from cdl.importing.columns import TableColumns
from cdl.importing.deals import NotATrade, RowNotes, Unreadable
from cdl.importing.mapping import ColumnRole
from cdl.importing.rows import RowCursor


class Change(Enum):
    NONE = auto()
    REVERSAL = auto()  # It undoes another row.
    CANCELLED = auto()  # It is itself void.
    CORRECTION = auto()


BUSTED = frozenset("reversal reversed rvsl void voided deleted bust busted contrepassation".split())
CANCELLING = BUSTED.union("cancel cancelled canceled cancellation canc cncl cxl cxld annule annulee annulation".split())
CORRECTING = frozenset(
    """amend amended amendment amnd correct corrected correction corr modify modified modification replace replaced
    rebook rebill corrige corrigee modifie modifiee""".split()
)
# With one of these words, nothing was changed: `good till cancel`, `not cancelled`, `cancel rejected`.
NEGATING = frozenset("or till til not non reject rejected denied pending request requested".split())
CODES = {"can": Change.REVERSAL, "cor": Change.CORRECTION, "mod": Change.CORRECTION}  # only as a whole cell
EXEC_TYPES = {"H": Change.REVERSAL, "G": Change.CORRECTION}  # FIX
YES, NO = frozenset("y yes true 1 x o oui".split()), frozenset("n no false 0 non new".split()) | {""}
FILLED = frozenset({"filled", "fill", "executed", "executee"})
NEVER_EXECUTED = frozenset({"rejected", "expired", "working", "unfilled", "rejete", "expire", "refuse"})
NOT_YET_FILLED = frozenset({"open", "new", "pending", "submitted", "accepted", "queued"})  # Else they are unsettled.


class ChangeReader:
    def __init__(self, layout: TableColumns, rows: RowCursor, notes: RowNotes) -> None:
        self._rows = rows
        self._notes = notes
        quantities, statuses = layout[ColumnRole.QUANTITY], layout[ColumnRole.STATUS]
        self._has_fills = bool(quantities and FILLED.intersection(words_of(quantities.header)))
        is_of_orders = statuses and any(FILLED.intersection(words_in(each)) for each in statuses.values)
        self._unexecuted = NEVER_EXECUTED | NOT_YET_FILLED if is_of_orders else NEVER_EXECUTED
        is_fix = any(column_name(each.header).replace("_", "") == "exectype" for each in layout.all(ColumnRole.TYPE))
        self._exec_types = EXEC_TYPES if is_fix else {}

    def of_row(self) -> Change:
        """Raises `NotATrade` for an order that was never executed."""
        found = (self._by_word(), self._by_flag(), self._by_status())
        return next((each for each in found if each is not Change.NONE), Change.NONE)

    def cancelled_ref(self) -> str:
        """The reference that a row cancels, if any. The row may be too incomplete to be a trade."""
        with suppress(NotATrade):
            status = self._rows.text(ColumnRole.STATUS)
            is_void = status and not self._has_fills and self._by_status() is Change.CANCELLED
            if is_void or self._by_word() is Change.REVERSAL or self._by_flag() is Change.CANCELLED:
                return as_name(self._rows.text(ColumnRole.REPLACES) or self._rows.text(ColumnRole.REF))
        return ""

    def _by_word(self) -> Change:
        for cell in self._rows.texts(ColumnRole.SIDE, ColumnRole.TYPE):
            if (change := self._exec_types.get(cell) or _change_in(cell)) is not Change.NONE:
                return change
        return Change.NONE

    def _by_flag(self) -> Change:
        flag = self._rows.text(ColumnRole.CANCELLED)
        if not flag or column_name(flag) in NO:
            return Change.NONE
        change = Change.REVERSAL if column_name(flag) in YES else _change_in(flag)
        if change is Change.NONE:
            raise Unreadable("a mark that may mean that it was cancelled", flag)
        return Change.CANCELLED if change is Change.REVERSAL else change

    def _by_status(self) -> Change:
        if not (status := self._rows.text(ColumnRole.STATUS)):
            return Change.NONE
        words, change = set(words_in(status)), _change_in(status)
        if words & self._unexecuted and not (self._has_fills or words & (CANCELLING | CORRECTING | FILLED)):
            raise NotATrade("an order that was not executed", status)
        if change is Change.REVERSAL and self._has_fills and not words & BUSTED:
            remedy = "what was filled is imported, so take the row out if that was cancelled too"
            self._notes.doubts.append(InputFault(*self._rows.place, f"the status is {quote(status)}", remedy))
            return Change.NONE
        return Change.CANCELLED if change is Change.REVERSAL else change


@lru_cache(maxsize=4096)
def _change_in(cell: str) -> Change:
    words = words_in(cell.replace("(Ca.)", "cancel"))
    if NEGATING.intersection(words):
        return Change.NONE
    if CORRECTING.intersection(words) and not ("cancel" in words and words[-1] not in CORRECTING):
        return Change.CORRECTION
    return Change.REVERSAL if CANCELLING.intersection(words) else CODES.get("_".join(words), Change.NONE)
