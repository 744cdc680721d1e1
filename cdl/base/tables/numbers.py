"""Parses numbers with either decimal mark, thousands separators and accounting signs."""

import re
from collections.abc import Iterable
from decimal import Decimal

from cdl.base.faults import Ambiguous, BadValue, quote

MAX_DIGITS = 18  # on each side of the decimal mark

PLAIN = re.compile(rf"-?[0-9]{{1,{MAX_DIGITS}}}(\.[0-9]{{1,{MAX_DIGITS}}})?")
_THOUSANDS_SPACE = re.compile(r"(?<=[0-9])[\s_'\u2019](?=[0-9]{3}(?![0-9]))")
_LOOK_ALIKES = {0x2212: "-", 0x2013: "-"} | {0xFEE0 + code: chr(code) for code in range(0x21, 0x7F)}  # and full-width
_AMBIGUOUS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_WITH_MARK = {
    ".": re.compile(r"(?=\.?[0-9])([1-9][0-9]{0,2}(,[0-9]{2,3})*,[0-9]{3}|[0-9]*)(\.[0-9]*)?([eE][-+]?[0-9]{1,2})?"),
    ",": re.compile(r"(?=,?[0-9])([1-9][0-9]{0,2}(\.[0-9]{3})+|[0-9]*)(,[0-9]*)?([eE][-+]?[0-9]{1,2})?"),
}


def read_number(text: str, decimal_mark: str | None = None) -> Decimal:
    """`decimal_mark` decides an ambiguous number like 1,500. Without it, such a number raises `Ambiguous`."""
    if PLAIN.fullmatch(text) and (decimal_mark == "." or not _AMBIGUOUS.fullmatch(text.lstrip("-"))):
        return Decimal(text)
    sign, digits = _split_sign(text)
    marks = _possible_marks(digits)
    if not marks:
        raise BadValue(f"{quote(text)} is not a number", "write it like 1500.25")
    if _AMBIGUOUS.fullmatch(digits) and not decimal_mark:
        whole, rest = re.split("[.,]", digits)
        raise Ambiguous(f"{quote(text)} is ambiguous", f"write {whole}{rest} or, for a fraction, {whole}.{rest}0")
    mark = decimal_mark if decimal_mark in marks else marks[0]
    number = Decimal(sign + digits.replace("," if mark == "." else ".", "").replace(",", "."))
    plain = f"{number:f}"
    if not PLAIN.fullmatch(plain):
        raise BadValue(f"{quote(text)} has too many digits", f"use at most {MAX_DIGITS} on each side of the point")
    return Decimal(plain)


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that these cells show unambiguously."""
    readings = (_possible_marks(_split_sign(cell.removesuffix("%"))[1]) for cell in cells)
    return {marks[0] for marks in readings if len(marks) == 1}


def _possible_marks(digits: str) -> list[str]:
    return [mark for mark, pattern in _WITH_MARK.items() if len(digits) < 100 and pattern.fullmatch(digits)]


def _split_sign(text: str) -> tuple[str, str]:
    bare = _THOUSANDS_SPACE.sub("", text.translate(_LOOK_ALIKES).replace("$", "")).strip()
    if bare.startswith("(") and bare.endswith(")"):
        return "-", bare[1:-1].strip()
    if bare.startswith(("-", "+")):
        return bare[0], bare[1:].strip()
    return ("-", bare[:-1].strip()) if bare.endswith("-") else ("", bare)
