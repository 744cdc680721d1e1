"""Names each row, message or record in which a file differs from what is due."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from cdl.base.faults import quote

MOST_PER_FILE = 20
LONGEST_SHOWN = 120
MISSING_FILE = "the file is missing"
STRAY_FILE = "the journal calls for no such file"


class Item(NamedTuple):
    """A row, a message or a record."""

    line: int
    parts: tuple[str, ...]  # its cells, or its lines


def align(given: list[Item], due: list[Item], noun: str) -> Iterator[tuple[int, str]]:
    """Walks both lists once. An item that is nowhere further on in the other list is changed, missing or extra."""
    to_come, still_due = Counter(item.parts for item in given), Counter(item.parts for item in due)
    here = there = 0
    while here < len(given) and there < len(due):
        item, wanted = given[here], due[there]
        is_stray = to_come[item.parts] > still_due[item.parts]
        is_lost = still_due[wanted.parts] > to_come[wanted.parts]
        if item.parts == wanted.parts:
            is_stray = is_lost = True
        elif is_stray and is_lost:
            yield _changed(item, wanted, due[0], noun)
        elif is_stray:
            yield item.line, f"the journal has no such {noun}: {_shown(item)}"
        elif is_lost:
            yield item.line, f"a {noun} is missing before this one: {_shown(wanted)}"
        else:
            yield item.line, f"the {noun} is out of order; the journal has {_shown(wanted)}"
            is_stray = is_lost = True
        to_come[item.parts] -= is_stray
        still_due[wanted.parts] -= is_lost
        here, there = here + is_stray, there + is_lost
    yield from ((item.line, f"the journal has no such {noun}: {_shown(item)}") for item in given[here:])
    yield from ((item.line, f"a {noun} is missing at the end: {_shown(item)}") for item in due[there:])


def _changed(item: Item, wanted: Item, header: Item, noun: str) -> tuple[int, str]:
    pairs = enumerate(zip((*item.parts, ""), (*wanted.parts, ""), strict=False))
    slot, (said, due) = next(((slot, pair) for slot, pair in pairs if pair[0] != pair[1]), (0, ("", "")))
    if noun != "row":
        return item.line + slot, f"{quote(said)} should be {quote(due)}, in {_shown(wanted)}"
    if said == due or slot >= len(header.parts):
        return item.line, f"the row has {len(item.parts)} cells, not {len(wanted.parts)}: {_shown(wanted)}"
    return item.line, f"{header.parts[slot]} is {quote(said)}, and the journal gives {quote(due)}: {_shown(wanted)}"


def _shown(item: Item) -> str:
    text = ",".join(item.parts)
    if kind := re.search(r"\{2:O(\d{3}).*?SEME//([^,]*).*?RELA//([^,]*)", text):
        return f"MT{kind[1]} {kind[2]} about {kind[3]}"
    return text if len(text) <= LONGEST_SHOWN else text[:LONGEST_SHOWN] + "..."
