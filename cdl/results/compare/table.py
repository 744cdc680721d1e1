"""Outcomes from a table, such as a custodian's status report."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from cdl.core.words import PendReason, Status
from cdl.results.compare.outcomes import Outcome, Source
from cdl.scenario.currencies import currency_of
from cdl.scenario.dates import DateOrder
from cdl.scenario.exports.spelling import Dates, Numbers, is_date, is_number, text_of
from cdl.scenario.exports.tables import Column, Export, as_name, find_tables, is_empty, ranked
from cdl.scenario.faults import Ambiguous, BadValue, Fault, InputError, quote, refuse
from cdl.scenario.names import column_name, is_total, meanings_of

UNSETTLED = (Status.PENDING, Status.CONFIRMED, Status.DROPPED, Status.UNCONFIRMED, Status.DK)
PARTIAL = "partial partially part pars partiel partielle partiellement"
# In a phrase the first of these rows decides, so `not settled` is not `settled`.
STATUS_WORDS: dict[str, tuple[Status, ...]] = {
    "unmatched nmat dk dked non_apparie non_appariee not_matched mismatched": (Status.DK, Status.UNCONFIRMED),
    "cancelled canceled cancel cand annule annulee purged": (Status.CANCELLED, Status.PURGED),
    "rejected reject rejt rejete rejetee refuse refusee": (Status.REJECTED,),
    PARTIAL: (Status.MADE,),
    "unsettled not_settled open outstanding non_regle non_reglee non_denoue no n false non ouvert": UNSETTLED,
    "pending pend penf fail failed failing dropped attente suspens echec echoue echouee": UNSETTLED[:3],
    "made settled complete completed done delivered received regle reglee denoue denouee yes y true oui": (
        Status.MADE,
    ),
    "matched mach confirmed affirmed apparie appariee": (Status.CONFIRMED,),
    "unconfirmed accepted pack instructed sent new": (Status.UNCONFIRMED,),
}
REASON_WORDS = {
    "collateral garantie": (PendReason.DELIVERER_COLLATERAL, PendReason.RECEIVER_COLLATERAL),
    "position shares stock securities short titres": (PendReason.DELIVERER_POSITION,),
    "cap cash funds money fonds especes plafond": (PendReason.RECEIVER_CAP, PendReason.OMNIBUS_CAP),
}
ROLES: dict[str, Callable[[str], object]] = {
    "ref": bool,
    "settled_on": is_date,
    "status": lambda cell: not is_number(cell),
    "reason": bool,
    "settle": is_date,
    "trade_date": is_date,
    "amount": is_number,
    "quantity": is_number,
    "currency": currency_of,
}
WANTED = "a reference and a status, a quantity, an amount or a date"


def read_outcomes(path: Path, order: DateOrder | None = None) -> Source:
    """Raises `InputError` for any cell that cannot be read, since its trade would seem to agree."""
    tables = [_Table(table, order) for table in find_tables(path, least_names=2).tables]
    usable = [table for table in tables if "ref" in table.columns and table.columns.keys() - {"ref", "currency"}]
    if not usable:
        cause = "the file is not a run's results, MT messages, or a table of outcomes"
        raise refuse(str(path), 0, cause, f"give a table with {WANTED}, under names like ref and status")
    source, faults = Source([], []), []
    for table in tables:
        overflowing = table.export.overflowing()
        for index, place in enumerate(table.export.places):
            try:
                if index in overflowing and table in usable:
                    raise BadValue("the row has more cells than the header", "put quotes around values with commas")
                if outcome := table in usable and table.outcome(index):
                    source.outcomes.append(outcome)
                else:
                    source.passed_over.append(f"{place.file}:{place.line}: the row has no trade's reference")
            except BadValue as error:
                is_a_date = isinstance(error, Ambiguous) and " or, " not in error.remedy
                faults.append(Fault(*place, error.cause, error.remedy + ", or give --date-order" * is_a_date))
    if faults:
        raise InputError(faults)
    return source


class _Table:
    def __init__(self, export: Export, order: DateOrder | None) -> None:
        self.export = export
        self.columns: dict[str, Column] = {}
        free = [column for column in export.columns() if column.values or meanings_of(column.header).get("ref") == 0]
        for role, test in ROLES.items():
            for column in [each for each in ranked(free, role) if each.share(test) >= 0.5 or not each.values][:1]:
                self.columns[role] = column
                free.remove(column)
        traded = self.columns.pop("trade_date", None)
        if traded and column_name(traded.header) == "date" and not self._all("settled_on", "settle"):
            self.columns["settle"], traded = traded, None
        self._numbers = Numbers(self._all("quantity", "amount"), export.separator)
        self._dates = Dates([*filter(None, [traded]), *self._all("settle", "settled_on")], order)

    def outcome(self, index: int) -> Outcome | None:
        cells = {role: text_of(column.cells[index]) for role, column in self.columns.items()}
        cells = {role: cell for role, cell in cells.items() if not is_empty(cell)}
        is_told_by_date = "settled_on" in self.columns and "status" not in self.columns
        if (
            "ref" not in cells
            or (len(cells) == 1 and not is_told_by_date)
            or (is_total(cells["ref"]) and "status" not in cells)
        ):
            return None
        place = self.export.places[index]
        outcome = Outcome(as_name(cells["ref"]), source=f"{place.file}:{place.line}")
        outcome.statuses, outcome.is_partial = _statuses(cells.get("status", ""))
        outcome.reasons = _reasons(as_name(cells.get("reason", "")))
        for role, name in (("settle", "due"), ("settled_on", "made_on")):
            if role in cells:
                setattr(outcome, name, self._dates.read(cells[role], self.columns[role])[0])
        if is_told_by_date:
            outcome.statuses = (Status.MADE,) if outcome.made_on else UNSETTLED
        self._read_figures(outcome, cells)
        return outcome

    def _read_figures(self, outcome: Outcome, cells: dict[str, str]) -> None:
        for role in cells.keys() & {"quantity", "amount"}:
            currency, number = self._numbers.read(cells[role], self.columns[role])
            # Of a trade that has not settled, a column of what has settled says 0.
            if number or (number is not None and outcome.status in (Status.MADE, None)):
                setattr(outcome, role, abs(number))
            if role == "amount":
                outcome.currency = currency or currency_of(cells.get("currency", "")) or None

    def _all(self, *roles: str) -> list[Column]:
        return [self.columns[role] for role in roles if role in self.columns]


def _statuses(cell: str) -> tuple[tuple[Status, ...], bool]:
    """And whether it has settled only in part."""
    phrase = f"_{column_name(cell)}_"
    for words, statuses in STATUS_WORDS.items() if cell else ():
        if any(
            f"_{word}_" in phrase if len(word) > 3 or word == "dk" else f"_{word}_" == phrase for word in words.split()
        ):
            with suppress(ValueError):  # One of our own words is shown as it is.
                statuses = tuple(dict.fromkeys((Status(phrase.strip("_")), *statuses)))
            return statuses, words == PARTIAL
    if cell:
        raise BadValue(
            f"the status {quote(cell)} is not known", "use settled, pending, unmatched, cancelled or rejected"
        )
    return (), False


def _reasons(cell: str) -> tuple[str, ...]:
    """As it is written, and then each code or check that it may stand for."""
    words = column_name(cell).split("_")
    meant = next((reasons for known, reasons in REASON_WORDS.items() if set(known.split()).intersection(words)), ())
    if column_name(cell) in set(PendReason):
        return (column_name(cell),)
    codes = [word.upper() for word in words if len(word) == 4]
    return tuple(dict.fromkeys((cell, *codes, *meant))) if cell else ()
