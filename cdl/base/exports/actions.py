"""Recognises a row's action from its words: a purchase, a sale, a dividend and so on."""

import re
from collections.abc import Collection
from enum import StrEnum
from functools import lru_cache

from cdl.base.tables.names import column_name, words_of


class RowAction(StrEnum):
    """The values are also those of `actions` in an import's map."""

    BUY = "buy"
    SELL = "sell"
    RECEIVE = "receive"  # against payment if the row has an amount, and else free
    DELIVER = "deliver"
    RECEIVE_FREE = "receive_free"
    DELIVER_FREE = "deliver_free"
    BY_SIGN = "by_sign"  # a trade, whose quantity has the direction
    IGNORE = "ignore"
    UNKNOWN = "unknown"  # Its rows are left out with a warning.


DELIVERIES = (RowAction.SELL, RowAction.DELIVER, RowAction.DELIVER_FREE)
FREE_ACTIONS = (RowAction.RECEIVE_FREE, RowAction.DELIVER_FREE)
TRADES = frozenset(RowAction) - {RowAction.IGNORE, RowAction.UNKNOWN}
DIRECTIONS = TRADES - {RowAction.BY_SIGN}
DERIVATIVE, CONVERSION, TRANSFER = "an option or other derivative", "a currency conversion", "a transfer"

# In a phrase, the first of these words decides: `Bought a dividend fund` is a purchase.
WORDS: dict[str, str] = {
    RowAction.BUY: """buy buys buyl buyc bought purchase purchased purchases bot cover bcov achat achats achete acheter
        rvp rap mt541""",
    RowAction.SELL: """sell sells selll sold sale sales sld ssell sellshort shortsell shrt vente ventes vendu vendre
        dvp dap mt543""",
    RowAction.RECEIVE: "receive received receipt rece rec rcv recv reception recevoir",
    RowAction.DELIVER: "deliver delivered delivery deli del dlv livraison livrer",
    RowAction.RECEIVE_FREE: "rfp rf mt540",
    RowAction.DELIVER_FREE: "dfp df mt542",
    "a dividend or other distribution": """dividend dividends dividende dividendes div divs cdiv txpddv distribution
        distributions dist dis""",
    "a reinvestment": "reinvest reinvestment reinvested reinvestissement drip rei",
    "interest": "interest int interet interets coupon coupons",
    "a fee or a tax": "fee fees frais commission charge fch tax taxes taxe impot withholding retenue nrt nrat",
    CONVERSION: "fx fxt fxbuy fxsell forex conversion currency devise devises change",
    "a deposit or a withdrawal": """deposit deposits dep depot withdrawal withdrawals withdraw wdr retrait contribution
        contributions con cont cotisation wire eft ach sweep top""",
    TRANSFER: "transfer transfers transfert transf tfr tfrin tfrout journal journaled acats virement",
    "a corporate action": """split merger spinoff spin reorganization reorg corporate redemption maturity tender
        fractionnement fusion remboursement""",
    DERIVATIVE: """option options opt optn opc call put future futures fut cfd cfds swap bto stc sto btc exercise
        assignment assigned expiration expire exp""",
    "a crypto asset": "crypto cryptocurrency",
}
# These count only as a whole cell.
CODES: dict[str, str] = {
    RowAction.BUY: "b by bc bl long 541",
    RowAction.SELL: "s sl ss short 543",
    RowAction.RECEIVE_FREE: "540",
    RowAction.DELIVER_FREE: "542",
    RowAction.BY_SIGN: "trade trades trd trad order execution fill transaction negociation",
}
# And these only in a column that holds nothing else, since a D is elsewhere a dividend.
CODE_SETS: tuple[dict[str, str], ...] = (
    {"a": RowAction.BUY, "v": RowAction.SELL},
    {"p": RowAction.BUY, "s": RowAction.SELL},
    {"r": RowAction.RECEIVE, "d": RowAction.DELIVER},
    {"1": RowAction.BUY, "2": RowAction.SELL, "5": RowAction.SELL, "6": RowAction.SELL},  # FIX
)
FREE_WORDS = frozenset({"free", "fop", "franco", "sans"})
WITH_FREE = frozenset({"of", "de", "payment", "paiement", "transfer", "in", "out"})
# As the last word, these make a type that of the security: a corporate bond is no corporate action.
SECURITY_KINDS = frozenset(
    "bond bonds share shares stock equity receipt receipts note notes debenture etf fund unit units trust paper".split()
)

_MEANINGS = {word: meaning for meaning, words in WORDS.items() for word in words.split()}
_CODES = {code: meaning for meaning, codes in CODES.items() for code in codes.split()}
_FREE = {RowAction.RECEIVE: RowAction.RECEIVE_FREE, RowAction.DELIVER: RowAction.DELIVER_FREE}
_NAME_FOLLOWS = re.compile(r"(?i)^(you )?(bought|sold) .*")


@lru_cache(maxsize=4096)
def meaning_of(cell: str, at_start: bool = False) -> str:
    """A `RowAction`, a description of a non-trade, or "". With `at_start`, only the first word counts."""
    words = words_in(cell)
    if not at_start and (code := _CODES.get("_".join(words))):
        return code
    meaning = next(filter(None, map(_MEANINGS.get, words[:1] if at_start else words)), "")
    if meaning in DIRECTIONS and _MEANINGS.get(words[-1]) == CONVERSION and len(words) <= 3:
        return CONVERSION  # achat de devises
    if meaning in _FREE:  # `Received dividend` is no delivery.
        others = (_MEANINGS.get(word, TRANSFER) for word in words[:3])
        meaning = next((each for each in others if each not in TRADES and each != TRANSFER), meaning)
    return _FREE[RowAction(meaning)] if meaning in _FREE and FREE_WORDS.intersection(words) else meaning


def says_free(payment: str) -> bool:
    return not FREE_WORDS.isdisjoint(words_in(payment))


@lru_cache(maxsize=4096)
def is_a_free_type(cell: str) -> bool:
    """`FOP delivery` is one, and `Commission free` is not."""
    return says_free(cell) and all(
        word in FREE_WORDS | WITH_FREE or _MEANINGS.get(word) in _FREE for word in words_in(cell)
    )


@lru_cache(maxsize=4096)
def is_a_kind_of_security(cell: str) -> bool:
    return words_in(cell)[-1] in SECURITY_KINDS and meaning_of(cell) != DERIVATIVE


def code_set(values: Collection[str]) -> dict[str, str]:
    codes = set(map(column_name, values))
    return next((each for each in CODE_SETS if codes and codes <= each.keys()), {})


def words_in(cell: str) -> list[str]:
    """A cell's words, without a security's name after `bought` or `sold`, since that can hold any word."""
    words = words_of(_NAME_FOLLOWS.sub(r"\2", cell[:200]))
    return [word for word in words if word != "you"] or [""]
