"""One file as published, when files come out, and how a run's values are fitted to DTC's fields."""

import unicodedata
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from datetime import date, datetime, timedelta
from decimal import ROUND_HALF_UP, Decimal
from typing import NamedTuple

from cdl.base.money import EXACT
from cdl.files.layout import FileLayout, Row
from cdl.ledger.facts import Fact
from cdl.ledger.opening import Opening
from cdl.ledger.words import Depository

MILLIONTH = Decimal("0.000001")


class Edition(NamedTuple):
    layout: FileLayout
    at: datetime
    rows: list[Row]
    account: str = ""  # empty if everyone gets the same file

    @property
    def file_name(self) -> str:
        return "-".join(filter(None, (str(self.at.date()), self.layout.name, self.account))) + ".dat"


def publications(
    opening: Opening, facts: Sequence[Fact], layouts: Sequence[FileLayout], comes_out: Callable[[date], bool]
) -> Iterator[tuple[FileLayout, datetime, Sequence[Fact]]]:
    """Each time that one of the layouts is published, with the facts since the time before."""
    days = (opening.start + timedelta(days=n) for n in range((opening.end - opening.start).days + 1))
    seen = 0
    for day in filter(comes_out, days):
        for layout in layouts:
            at = datetime.combine(day, layout.published)
            until = bisect_right(facts, at, key=lambda fact: fact.time)
            yield layout, at, facts[seen:until]
            seen = until


def participant_number(account: str) -> str:
    return Depository.DTC.number_in(account).zfill(8)


def cusip_of(isin: str) -> str:
    return isin[2:11]


def plain(text: str, length: int | None = None) -> str:
    """Free text without its accents, and cut to its field. What has no likeness in ASCII becomes a question mark."""
    bare = "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    return "".join(letter if " " <= letter <= "~" else "?" for letter in bare)[:length]


def to_millionths(rate: Decimal) -> Decimal:
    return rate.quantize(MILLIONTH, ROUND_HALF_UP, EXACT)
