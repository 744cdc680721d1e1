"""Maps a column's name to its meanings, such as `quantity` for `Qty`."""

import re
import unicodedata
from collections.abc import Collection, Iterator
from functools import cache, lru_cache

from cdl.base.faults import nearest
from cdl.base.tables.vocabulary import (
    ABBREVIATIONS,
    FILLERS,
    HEADS,
    KINDS_OF_DATE,
    NAMES,
    NON_TRADE_WORDS,
    SCALES,
    TOTALS,
)

LONGEST_NAME = 80
UNLISTED = 1000  # the rank of a name that is known only by one of its words
UNITS = frozenset({"cad", "usd", "eur", "gbp", "ca", "us", "cdn", "c", "et", "est", "utc", *SCALES})
# The keys of a scenario that a meaning can stand for, where they have other names.
KEYS = {
    "side": ("do",),
    "type": ("do", "kind"),
    "time": ("at",),
    "settle": ("settle_date",),
    "settled_on": ("made_at",),
    "price": ("price_cad",),
    "market_price": ("price_cad",),
    "account": ("by", "id"),
    "description": ("name",),
    **dict.fromkeys(("cusip", "ticker", "security"), ("isin",)),
}

_EXPANSIONS = {short: word for word, shorts in ABBREVIATIONS.items() for short in shorts.split()}
_WORD_START = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_IN_BRACKETS = re.compile(r"\(.*?\)|\[.*?\]")


def without_accents(text: str) -> str:
    if text.isascii():
        return text
    return "".join(char for char in unicodedata.normalize("NFKD", text) if not unicodedata.combining(char))


def column_name(cell: str) -> str:
    """`Price (CAD)` is `price_cad`, and `Quantité` is `quantite`."""
    return re.sub(r"[\W_]+", "_", without_accents(cell).lower()).strip("_")


def words_of(text: str) -> list[str]:
    """`TradeDate` is `trade` and `date`."""
    return column_name(_WORD_START.sub(" ", text)).split("_")


@lru_cache(maxsize=4096)
def meanings_of(header: str) -> dict[str, int]:
    """Each meaning that a column's name can have, with its rank among the names of that meaning; 0 is the best."""
    if len(header) > LONGEST_NAME or header.startswith("%"):  # `% of Account` is no account.
        return {}
    listed = next(filter(None, map(_listed().get, _spellings(header))), None)
    words = [word for word in _expanded_words(_IN_BRACKETS.sub(" ", header)) if word not in UNITS]
    if listed or not words or NON_TRADE_WORDS.intersection(words):
        return listed or {}
    head = words[0] if words[0] in ("quantite", "prix", "montant", "devise", "date") else words[-1]
    meaning = next(filter(None, map(KINDS_OF_DATE.get, words)), None) if head == "date" else HEADS.get(head)
    return {meaning: UNLISTED} if meaning and len(words) <= 4 else {}


def is_total(label: str) -> bool:
    """Whether a cell says that its row is a total: `Total général`, `Sub-total`, `Account total`."""
    words = column_name(label[:LONGEST_NAME]).split("_")
    return words[0] in TOTALS or words[-1] in TOTALS


def likely_key(name: str, known: Collection[str], otherwise: str = "", likeness: float = 0.6) -> str:
    """A remedy for an unknown column or key. A known synonym is preferred to a close spelling."""
    meanings = meanings_of(name)
    for meaning in sorted(meanings, key=meanings.__getitem__):
        if key := next((key for key in (meaning, *KEYS.get(meaning, ())) if key in known), None):
            return f"did you mean '{key}'?"
    return nearest(name, known, otherwise, max(likeness, 0.8) if meanings else likeness)


def _spellings(header: str) -> Iterator[str]:
    """The header as written, then with abbreviations expanded, and then without remarks and units."""
    yield column_name(header).replace("_", "")
    for text in (header.replace("#", " number "), header, _IN_BRACKETS.sub(" ", header)):
        words = _expanded_words(text)
        yield "".join(words)
        yield "".join(word for word in words if word not in UNITS)


def _expanded_words(text: str) -> list[str]:
    return [_EXPANSIONS.get(word, word) for word in words_of(text.replace("°", "o ")) if word and word not in FILLERS]


@cache
def _listed() -> dict[str, dict[str, int]]:
    listed: dict[str, dict[str, int]] = {}
    for meaning, names in NAMES.items():
        for rank, name in enumerate(names.split(",")):
            has_letters = any(len(word) == 1 for word in name.split())  # In `s d`, the d is no French filler.
            for spelling in {"".join(name.split()), "".join(name.split() if has_letters else _expanded_words(name))}:
                listed.setdefault(spelling, {}).setdefault(meaning, rank)
    return listed
