"""Securities and calls that a scenario takes from DTC's own files. The scenario's own values take precedence."""

from collections.abc import Iterator
from copy import copy
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator
from stdnum import isin

from cdl.base.faults import InputFault, Problem, quote
from cdl.base.money import USD
from cdl.files import FileError, read_file
from cdl.files.codes import ACTIVITY_TYPES, CHILL_FLAGS, FACE_VALUE, NEW_ISSUES, NOT_SIMULATED
from cdl.files.eligibility import BITS
from cdl.files.layout import Row
from cdl.ledger.servicing.terms import BY_LOTTERY, TREATMENTS, ActionKind
from cdl.ledger.words import Chill, Eligibility
from cdl.scenario.section import Section
from cdl.scenario.servicing import COMMON_KEYS, KEYS
from cdl.scenario.values import Percent, Price

KEY = "dtc_files"
SECURITIES, ACTIONS = "securities", "corporate_actions"
INHERITED = ("price_cad", "haircut", "eligibility")  # by a contra or new issue that the scenario does not list

Entry = dict[str, Any]
Origin = tuple[str, int]  # a file, and a record in it


def _one_or_more(value: object) -> object:
    return [str(each) for each in value] if isinstance(value, list | tuple) else [str(value)]


Paths = Annotated[tuple[str, ...], BeforeValidator(_one_or_more)]


class DtcFiles(Section):
    elism: Paths = ()
    elismd: Paths = ()
    redemg: Paths = ()
    redmmg: Paths = ()
    price_cad: Price | None = None  # With a price for them, the securities that the scenario does not list come too.
    haircut: Percent | None = None


class DtcFileMerger:
    """Merges the files into a scenario's unchecked lists, and remembers where each added entry came from."""

    def __init__(self, data: dict[str, Any], folder: Path, faults: list[InputFault]) -> None:
        self._data, self._folder, self._faults = data, folder, faults
        self._origins: dict[tuple[str, int], Origin] = {}
        self._securities: dict[str, Entry] = {}  # by CUSIP
        self._bonds: set[str] = set()  # the CUSIPs that an eligibility file lists

    def merge(self, files: DtcFiles) -> None:
        if not all(isinstance(self._data.get(section, []), list | tuple) for section in (SECURITIES, ACTIONS)):
            return  # Validation will report them.
        self._securities = {_text(each, "isin").upper()[2:11]: each for each in self._copy_section(SECURITIES)}
        self._merge_securities(files)
        self._merge_calls(files)

    def fault(self, problem: Problem) -> InputFault | None:
        """The problem as a fault at a file and record, if it is in an entry that only a file supplied."""
        section, index, *_ = (*problem.path, "", "")
        if not (isinstance(index, int) and (origin := self._origins.get((str(section), index)))):
            return None
        key = "id" if section == ACTIONS else "isin"
        where = f"in an entry of {section} with {key}: {self._data[section][index][key]}"
        return InputFault(*origin, problem.cause, f"{problem.remedy}, {where}")

    def _copy_section(self, section: str) -> list[Entry]:
        """The caller's list and its entries must not change. The copies keep their line numbers."""
        given = self._data.get(section, [])
        items = self._data[section] = copy(given) if isinstance(given, list) else list(given)
        items[:] = [
            each.model_dump(exclude_unset=True) if isinstance(each, BaseModel) else copy(each) for each in items
        ]
        return [each for each in items if isinstance(each, dict)]

    def _add(self, section: str, entry: Entry, origin: Origin) -> Entry:
        self._origins[section, len(self._data[section])] = origin
        self._data[section].append(entry)
        return entry

    def _records(self, files: DtcFiles, *layouts: str) -> Iterator[tuple[Row, Origin]]:
        for layout in layouts:
            for written in getattr(files, layout):
                path = self._folder / written.strip().replace("\\", "/")
                try:
                    with read_file(path, layout) as reader:
                        yield from ((row, (str(path), reader.record_number)) for row in reader)
                except FileError as error:
                    remedy = error.remedy.replace("leave out the layout", f"name it under its own key of {KEY}")
                    self._faults.append(InputFault(str(path), 0, str(error).removesuffix(f"; {error.remedy}"), remedy))
                except (OSError, ValueError) as error:
                    cause = f"cannot read the file ({getattr(error, 'strerror', error)})"
                    self._faults.append(InputFault(str(path), 0, cause, "give its path from the scenario's folder"))

    def _merge_securities(self, files: DtcFiles) -> None:
        found: dict[str, tuple[Entry, Origin]] = {}
        origin, faults = None, len(self._faults)
        for row, origin in self._records(files, "elism", "elismd"):
            cusip = str(row["cusip_number"])
            if cusip in self._securities or (files.price_cad is not None and _fits_an_isin(cusip)):
                found[cusip] = _security(row), origin
        if origin and not found and len(self._faults) == faults:
            remedy = f"list those that you want under securities, with their prices, or set {KEY}: price_cad for all"
            self._faults.append(InputFault(origin[0], 0, "none of its securities has a price in the scenario", remedy))
        defaults = files.model_dump(include={"price_cad", "haircut"}, exclude_none=True)
        for cusip, (entry, origin) in found.items():
            _fill(self._listed(cusip, origin), entry | defaults)
        self._bonds.update(found)

    def _listed(self, cusip: str, origin: Origin) -> Entry:
        if cusip not in self._securities:
            number = isin.from_natid("US", cusip) if _fits_an_isin(cusip) else cusip
            self._securities[cusip] = self._add(SECURITIES, {"isin": number}, origin)
        return self._securities[cusip]

    def _merge_calls(self, files: DtcFiles) -> None:
        current: dict[str, tuple[Row, Origin]] = {}
        for row, origin in self._records(files, "redemg", "redmmg"):
            if row["record_type"] == "D":
                current.pop(str(row["redemption_id"]), None)
            elif row["redemption_cusip_number"] in self._securities:
                current[str(row["redemption_id"])] = row, origin
        written = {_text(each, "id").lstrip("0"): each for each in self._copy_section(ACTIONS)}
        for number, (row, origin) in current.items():
            code = str(row["activity_type"]).strip().lstrip("0")
            if code in NOT_SIMULATED or row["lottery_indicator"] == "X":
                continue
            if code not in ACTIVITY_TYPES:
                remedy = "use one of " + ", ".join(ACTIVITY_TYPES)
                self._faults.append(InputFault(*origin, f"{quote(code)} is not an activity type", remedy))
                continue
            entry = written.get(number) or self._add(ACTIONS, {"id": number}, origin)
            self._merge_call(entry, row, code, origin)

    def _merge_call(self, entry: Entry, row: Row, code: str, origin: Origin) -> None:
        cusip, activity = str(row["redemption_cusip_number"]), ACTIVITY_TYPES[code]
        security = self._securities[cusip]
        is_maturity = activity.kind is ActionKind.MATURITY
        kind = ActionKind.MMI_MATURITY if row["mmi_indicator"] == "Y" and is_maturity else activity.kind
        call = _call(row, kind) | {
            "isin": security["isin"],
            "municipal": activity.municipal,
            "per": activity.per or (FACE_VALUE if cusip in self._bonds else None),
        }
        issues = {"contra_isin": row["contra_cusip"] if kind is ActionKind.PARTIAL_CALL else ""}
        for key, prefix in zip(("new_isin", "remainder_isin"), NEW_ISSUES.get(code, ()), strict=False):
            issues[key] = row[f"{prefix}cusip_number"]
        for key, issue in issues.items():
            if issue and key not in entry:
                is_new = issue not in self._securities
                listed = self._listed(str(issue), origin)
                _fill(listed, {name: security.get(name) for name in INHERITED if is_new})
                call[key] = listed["isin"]
        needed, optional = KEYS[TREATMENTS[kind].method]
        _fill(entry, {key: value for key, value in call.items() if key in (*needed, *optional, *COMMON_KEYS)})
        if "per" not in entry:
            cause = f"the file does not say whether the rates of redemption {entry['id']} are for debt or for equity"
            remedy = f"add {{id: {entry['id']}, per: 1000}} to corporate_actions for debt, or per: 1 for shares"
            self._faults.append(InputFault(*origin, cause, remedy))


def _security(row: Row) -> Entry:
    """A flag counts if it is set in either its packed or its expanded form."""
    packed = {
        name for column, names in BITS.items() for name, bit in zip(names, str(row[column]), strict=True) if bit == "1"
    }
    flags = packed | {name for names in BITS.values() for name in names if row[name] == "1"}
    is_stopped = "frozen" in flags or row["custody_service_indicator"] == "Y"
    chills = [chill for chill, flag in CHILL_FLAGS.items() if flag in flags or is_stopped]
    if row["global_lock_indicator"] == "Y":
        chills.append(Chill.GLOBAL_LOCK)
    return {
        "name": row.get("security_description"),
        "eligibility": Eligibility.DTC_ONLY,
        "ofac": row["ofac_sanctioned_indicator"] == "Y",
        "chills": chills,
    }


def _call(row: Row, kind: ActionKind) -> Entry:
    """Zeros and blanks stand for what is not known, and are left for the scenario to give."""
    base, increment = row["lottery_base_denomination"], row["lottery_denomination_increment"]
    is_unique = increment and increment != base
    is_partial = TREATMENTS[kind].method in BY_LOTTERY
    known = {
        "kind": kind,
        "payable": row["distribution_date"] or row["redemption_date"],
        "announced": row["create_date"],
        "publication": row["publication_date"],
        "election_deadline": row["fc_voi_entry_end_date"],
        "currency": row["foreign_currency_type"] or USD,
        "rate": row["principal_rate"],
        "accrued": row["accrued_income_rate"],
        "called": is_partial and row["total_lottery_amount"],
        "increment": increment if is_unique else base,
        "base": is_unique and base,
    }
    return {key: value for key, value in known.items() if value}


def _fill(entry: Entry, supplied: Entry) -> None:
    for key, value in supplied.items():
        if value is not None:
            entry.setdefault(key, value)


def _text(entry: Entry, key: str) -> str:
    return str(entry.get(key, "")).strip()


def _fits_an_isin(cusip: str) -> bool:
    """Private placements have CUSIPs with *, @ or #, and no ISIN."""
    return len(cusip) == 9 and cusip.isascii() and cusip.isalnum()
