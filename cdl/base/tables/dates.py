"""Parses dates, times and durations in their common English and French formats."""

import re
from collections.abc import Collection
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Literal
from zoneinfo import ZoneInfo

from cdl.base.faults import Ambiguous, BadValue, quote
from cdl.base.tables.names import without_accents

DateOrder = Literal["dmy", "mdy", "ymd"]
Orders = Collection[DateOrder]  # those that a date may be in; none for the usual ones

YEAR_LAST: tuple[DateOrder, ...] = ("dmy", "mdy")
ORDERS: tuple[DateOrder, ...] = (*YEAR_LAST, "ymd")
MONTHS = (
    *("january janvier", "february fevrier", "march mars", "april avril", "may mai", "june juin", "july juillet"),
    *("august aout", "september septembre", "october octobre", "november novembre", "december decembre"),
)
HOURS_FROM_UTC = {"z": 0, "utc": 0, "gmt": 0, "bst": 1, "cet": 1, "cest": 2, "ast": -4, "adt": -3}
HOURS_FROM_UTC |= {"cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
EXCEL_EPOCH = datetime(1899, 12, 30)
MAX_LENGTH = 60
UNITS = {"d": 86400, "h": 3600, "m": 60, "s": 1}

_YEAR = r"(?P<y>[0-9]{4}|[0-9]{2})"
_SPELLINGS = tuple(
    re.compile(pattern)
    for pattern in (
        r"(?P<y>[0-9]{4})[-/. ](?P<m>[0-9]{1,2}|[a-z]{3,})\.?[-/. ](?P<d>[0-9]{1,2})",
        r"(?P<y>[0-9]{4})(?P<m>[0-9]{2})(?P<d>[0-9]{2})",
        rf"(?P<d>[0-9]{{1,2}})(st|nd|rd|th|er|\.)?[-/ ]?(?P<m>[a-z]{{3,}})\.?,?[-/ ]?{_YEAR}",
        rf"(?P<m>[a-z]{{3,}})\.?[-/ ](?P<d>[0-9]{{1,2}})(st|nd|rd|th)?(?:,?[-/ ]|,){_YEAR}",
    )
)
_ANY_ORDER = (
    re.compile(rf"([0-9]{{1,2}})(?:[-/]|\. ?)([0-9]{{1,2}})(?:[-/]|\. ?){_YEAR}"),
    re.compile(r"([0-9]{2})([0-9]{2})((?:19|20)?[0-9]{2})"),
)
_WEEKDAY = re.compile(
    r"^(le )?((mon|tue|wed|thu|fri|sat|sun|lun|mardi|mer|jeu|ven|sam|dim)[a-z]*\.?,? |mar\. (?=[0-9]+ [a-z]))?"
)
_PACKED_CLOCK = re.compile(r"^([0-9]{8}|[-0-9]{10})[-;, t]? ?([0-9]{2}):?([0-9]{2}):?([0-9]{2})(?![0-9])")
_CLOCK = re.compile(
    r"(?:^|,? (?:at? |- )?|t|;)(?P<h>[0-9]{1,2})"
    r"(?:(?:[:h]| h )(?P<m>[0-9]{2})(?::(?P<s>[0-9]{2})(?:[.,][0-9]+)?)?|(?= ?[ap]))"
    rf" ?(?:(?P<half>[ap])\.?m\.?)? ?(?P<zone>{'|'.join(HOURS_FROM_UTC)}|e[sd]?t|[-+][0-9]{{2}}(?::?[0-9]{{2}})?)?$"
)
_DURATION_PART = re.compile(
    r"([0-9]{1,9}(?:\.[0-9]{1,3})?) ?(d(?:ays?)?|h(?:ou)?r?s?|m(?:in(?:ute)?s?)?|s(?:ec(?:ond)?s?)?)"
)


def read_moment(text: str, orders: Orders = ()) -> datetime | date | time:
    """A date, a time, or both. A time with a zone becomes Eastern wall-clock time."""
    if re.fullmatch(r"[2-7][0-9]{4}([.,][0-9]{1,20})?", text):  # a spreadsheet's cell that has lost its format
        moment = EXCEL_EPOCH + timedelta(seconds=round(Decimal(text.replace(",", ".")) * UNITS["d"]))
        return moment.date() if text.isdigit() else moment
    day_text, clock = _split(text)
    try:
        if not clock:
            return _date(day_text, text, orders)
        if not day_text and (clock["zone"] or "e").startswith("e"):
            return _time(clock)
        return _in_eastern(datetime.combine(_date(day_text, text, orders), _time(clock)), clock["zone"])
    except BadValue:
        raise
    except (ValueError, OverflowError):
        raise BadValue(f"{quote(text)} is not a real date or time", "write it like 2026-03-02 09:00") from None


def date_readings(text: str) -> dict[DateOrder, date]:
    """For a spelling like 03/02/26, the real dates that it gives under each order; for any other, none."""
    spelled = _split(text)[0]
    match = next(filter(None, (pattern.fullmatch(spelled) for pattern in _ANY_ORDER)), None)
    readings: dict[DateOrder, date] = {}
    for order in ORDERS if match else ():
        assert match
        parts = dict(zip(order, match.groups(), strict=True))
        if len(parts["y"]) > 1 and len(parts["d"]) <= 2:
            with suppress(ValueError):
                readings[order] = date(_year(parts["y"]), int(parts["m"]), int(parts["d"]))
    return readings


def usual_orders(text: str) -> Orders:
    """The default orders: between slashes or dashes the year is last, and between points the day is first."""
    spelled = _split(text)[0]
    if spelled.isdigit():
        return ORDERS
    return ("dmy",) if "." in spelled else YEAR_LAST


def read_duration(text: str) -> timedelta:
    spelled = text.strip().lower()[:MAX_LENGTH]
    if clock := re.fullmatch(r"([0-9]{1,3}):([0-5][0-9]):([0-5][0-9])", spelled):
        spelled = "{}h{}m{}s".format(*clock.groups())
    if spelled != "0" and (not spelled or _DURATION_PART.sub("", spelled).strip()):
        raise BadValue(f"{quote(text)} is not a duration", "write it with a unit, like 90s, 5m or 1h30m")
    milliseconds = 0
    for number, unit in _DURATION_PART.findall(spelled):
        whole, _, fraction = number.partition(".")
        milliseconds += int(whole + fraction.ljust(3, "0")) * UNITS[unit[0]]
    if milliseconds % 1000 or milliseconds > 1000 * 366 * UNITS["d"]:
        raise BadValue(f"the clock cannot count {quote(text)}", "use whole seconds, and at most 366 days")
    return timedelta(milliseconds=milliseconds)


def _split(text: str) -> tuple[str, re.Match[str] | None]:
    spelled = _WEEKDAY.sub("", " ".join(without_accents(text[: MAX_LENGTH + 1]).lower().split()), count=1)
    spelled = _PACKED_CLOCK.sub(r"\1 \2:\3:\4", spelled)
    clock = _CLOCK.search(spelled)
    if clock and (clock["m"] or clock["half"]):
        return spelled[: clock.start()].strip(), clock
    return spelled, None


def _date(spelled: str, text: str, orders: Orders) -> date:
    if readings := date_readings(spelled):
        days = {day for order, day in readings.items() if order in (orders or usual_orders(spelled))}
        if not days and orders:
            remedy = "write " + " or ".join(map(str, sorted(set(readings.values()))))
            raise BadValue(f"{quote(text)} is not in the order {' or '.join(orders)}", remedy)
        days = days or set(readings.values())
        if len(days) > 1:
            raise Ambiguous(f"{quote(text)} is ambiguous", "write " + " or ".join(map(str, sorted(days))))
        return days.pop()
    for pattern in _SPELLINGS:
        if match := pattern.fullmatch(spelled):
            return date(_year(match["y"]), _month(match["m"]), int(match["d"]))
    raise ValueError(text)


def _year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) == 4 else year + (2000 if year < 69 else 1900)


def _month(text: str) -> int:
    if text.isdigit():
        return int(text)
    fitting = [number for number, names in enumerate(MONTHS, 1) if f" {text}" in f" {names}"]
    return fitting[0] if len(fitting) == 1 else 0


def _time(clock: re.Match[str]) -> time:
    hour = int(clock["h"])
    if clock["half"]:
        if not 1 <= hour <= 12:
            raise ValueError(hour)
        hour = hour % 12 + 12 * (clock["half"] == "p")
    return time(hour, int(clock["m"] or 0), int(clock["s"] or 0))


def _in_eastern(moment: datetime, zone: str | None) -> datetime:
    if not zone or zone.startswith("e"):
        return moment
    aware = datetime.fromisoformat(moment.isoformat() + (zone if zone[0] in "+-" else f"{HOURS_FROM_UTC[zone]:+03}"))
    return aware.astimezone(ZoneInfo("America/New_York")).replace(tzinfo=None)
