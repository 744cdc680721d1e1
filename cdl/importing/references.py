"""Gives every trade a reference that is valid in a message, and is the same at each import."""

import re
from collections import Counter
from collections.abc import Sequence
from hashlib import sha256

from cdl.base.tables.names import without_accents
from cdl.importing.deals import ImportedTrade
from mt_messages import is_reference

LONGEST = 16


def assign_references(deals: Sequence[ImportedTrade]) -> None:
    """A usable reference stays with the first trade that has it. `original_ref` is left only where it differs."""
    taken: set[tuple[str, str]] = set()
    for deal in deals:
        if _is_usable(deal.original_ref) and (deal.by, deal.original_ref) not in taken:
            deal.ref, deal.original_ref = deal.original_ref, ""
            taken.add((deal.by, deal.ref))
    uses: Counter[tuple[str, str]] = Counter()
    for deal in (deal for deal in deals if not deal.ref):
        stem = _stem(deal)
        while not deal.ref or (deal.by, deal.ref) in taken:
            uses[deal.by, stem] += 1
            suffix = f"-{uses[deal.by, stem]}" if uses[deal.by, stem] > 1 else ""
            deal.ref = _shortened(stem, LONGEST - len(suffix)) + suffix
        taken.add((deal.by, deal.ref))


def _is_usable(ref: str) -> bool:
    """Valid in a 20C, and not something that a spreadsheet would run as a formula."""
    return is_reference(ref) and ref[0] not in "+-'"


def _stem(deal: ImportedTrade) -> str:
    if _is_usable(deal.original_ref):
        return deal.original_ref
    if spelled := re.sub("[^A-Za-z0-9.]+", "-", without_accents(deal.original_ref)).strip("-."):
        return spelled
    # From the trade itself, so that it stays the same when rows are added or sorted.
    name = re.match("[A-Z0-9]{0,5}", deal.security.ticker or deal.security.name.upper())
    digest = _digest(repr((deal.original_ref, deal.terms, deal.trade_date, deal.settle)))
    return "-".join(filter(None, ("S" if deal.delivers else "B", name and name[0], digest)))


def _shortened(stem: str, length: int) -> str:
    """The end of a long reference is where it differs from the next."""
    if len(stem) <= length:
        return stem
    digest = _digest(stem)
    return f"{digest}-{stem[len(digest) + 1 - length :]}"[:length].rstrip("/-") if length > 7 else digest


def _digest(text: str) -> str:
    return sha256(text.encode(errors="replace")).hexdigest()[:5].upper()
