"""Recognises currencies by code, name or sign."""

import re
from functools import cache, lru_cache

from cdl.base.money import CAD, USD
from cdl.base.tables.names import column_name

SPELLINGS = {
    CAD: """c ca can cad cdn cnd 124 canada canadian canadien canadian_dollar canadian_dollars dollar_canadien
        dollars_canadiens cad_dollar cdn_dollar can_dollar""",
    USD: """u us usd u_s u_s_d 840 us_dollar us_dollars u_s_dollar u_s_dollars united_states_dollar american_dollar
        americain dollar_americain dollars_americains dollar_us dollars_us""",
    "EUR": "euro euros",
    "GBX": "gbx",  # pence, in which London quotes
}
SIGNS = {"€": "EUR", "£": "GBP", "¥": "JPY", "₹": "INR"}
_CODES = {spelling: code for code, spellings in SPELLINGS.items() for spelling in spellings.split()}
_SIGN = f"[{''.join(SIGNS)}]"
_LABEL = re.compile(
    rf"(?<![A-Za-z])(?:[A-Za-z]{{1,3}} ?\$|\$\s?[A-Za-z]{{2,3}}|[A-Za-z]{{3}}|US|CA)(?![A-Za-z])|{_SIGN}"
)


@lru_cache(maxsize=1024)
def currency_of(word: str) -> str:
    """Its ISO code, or nothing if the word names no currency. A bare `$` does not."""
    name = column_name(word)
    if name in _CODES or word.strip() in SIGNS:
        return _CODES.get(name) or SIGNS[word.strip()]
    code = name.partition("_")[0].upper()  # `CAD - Canadian dollar`
    return code if len(code) == 3 and code in _iso_codes() else ""


def split_currency(cell: str) -> tuple[str, str]:
    """The currency that is written beside a number, if any, and the rest of the cell."""
    label = _LABEL.search(cell)
    if label and (code := currency_of(label[0])):
        return code, cell[: label.start()] + cell[label.end() :]
    return "", cell


@cache
def _iso_codes() -> frozenset[str]:
    from iso4217 import Currency  # It parses its whole table, and most files need only our two.

    return frozenset(each.code for each in Currency)
