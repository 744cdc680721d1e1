"""How a value is spelled in a cell."""

import re
from collections.abc import Callable
from decimal import Decimal
from typing import Any

STARTS_A_FORMULA = ("=", "+", "-", "@", "\t")
FIGURE = re.compile(r"-?\d+(?:,\d{3})*(?:\.\d+)?")


class Spelled(str):
    """A cell that needs no more spelling."""


def number(value: int | Decimal) -> Spelled:
    """A quantity or a rate, with the decimals that it was given."""
    return Spelled(f"{Decimal(value):f}")


def percent(share: Decimal) -> Spelled:
    return Spelled(f"{(share * 100).normalize():f}%")


def figures(sentence: str) -> Spelled:
    """What is left of a sentence without its words, such as `... 5000 ... 900`."""
    return Spelled(" ".join("... " + figure.replace(",", "") for figure in FIGURE.findall(sentence)))


def money(amount: Decimal) -> str:
    return f"{amount:z.2f}"


def _text(words: str) -> str:
    words = words.replace("\r", " ")
    return "'" + words if words.startswith(STARTS_A_FORMULA) else words


# Whole numbers, dates, times and the members of a vocabulary are spelled as Python prints them.
SPELLINGS: dict[type, Callable[[Any], str]] = {str: _text, Decimal: money, type(None): lambda _: ""}


def spell(value: object) -> str:
    return SPELLINGS.get(type(value), str)(value)
