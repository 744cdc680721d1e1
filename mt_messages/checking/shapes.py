"""A message's shape is its tags, qualifiers and sequence names in order, with the codes that rules depend on.

Real traffic has few shapes, so only the first message of each is parsed with the grammar. The result is cached, and a
later message of that shape costs one look-up and the checks on its values.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import accumulate
from typing import TYPE_CHECKING

from mt_messages.checking.syntax import character_faults
from mt_messages.checking.values import field_check
from mt_messages.faults import RawFault
from mt_messages.layouts.formats import FORMATS
from mt_messages.layouts.layout import MessageLayout
from mt_messages.layouts.selectors import FieldHead, head_of, selector

if TYPE_CHECKING:
    from mt_messages.checking.structure import MessageStructure

MAX_DEPTH = 16  # The standard's deepest nesting is 8, in the penalties of an MT548.
MAX_FIELDS = 1000  # More than fit into the standard's 10,000 characters.
CACHED_SHAPES = 512
CACHED_FIELDS = 200  # A longer shape is not cached, which bounds the cache's bytes as well as its entries.

# How much of a field's text belongs to the shape, by field number. Most give their tag and qualifier.
_WIDTHS = {"16": None, "22": None, "23": None, "24": None, "25": None, "35": 4, "36": len("36B::SETT//UNIT")}
_DEFAULT_WIDTH = len("98A::SETT")

ContentCheck = Callable[[str], Sequence[RawFault]]


class MessageShape:
    """The structure, faults and content checks shared by all messages of one shape. No layout means no checks."""

    def __init__(self, layout: MessageLayout | None, starts: tuple[str, ...]) -> None:
        self.heads = [head_of(start) for start in starts]
        self.paths = [""] * len(starts)
        self.blocks: list[tuple[str, range]] = []  # each occurrence of a sequence: its path and its fields
        self.field_faults: list[tuple[int, RawFault, str, FieldHead]] = []
        self.checks: list[tuple[int, ContentCheck]] = []
        self._selected: dict[str, list[int]] = {}
        if layout and self._is_within_limits():
            self._check_structure(layout, starts)

    def select(self, text: str) -> list[int]:
        """The positions of the fields that a selector names."""
        if text not in self._selected:
            wanted = selector(text)
            self._selected[text] = [n for n, head in enumerate(self.heads) if wanted.selects(self.paths[n], head)]
        return self._selected[text]

    def _is_within_limits(self) -> bool:
        steps = ({"16R": 1, "16S": -1}.get(head.tag, 0) for head in self.heads)
        for position, depth in enumerate(accumulate(steps)):
            if depth > MAX_DEPTH or position == MAX_FIELDS:
                excess = f"sequences nested over {MAX_DEPTH} deep" if depth > MAX_DEPTH else f"over {MAX_FIELDS} fields"
                fault = RawFault("limit", f"the message has {excess}, so it is not checked further")
                self.field_faults.append((position, fault, "", self.heads[position]))
                return False
        return True

    def _check_structure(self, layout: MessageLayout, starts: tuple[str, ...]) -> None:
        from mt_messages.checking.rules import check_rules  # These load pyparsing.
        from mt_messages.checking.structure import MessageStructure

        structure = MessageStructure(layout, self.heads)
        self.paths = structure.paths
        self.blocks = [(node.sequence.path, range(node.first, node.end + node.closed)) for node in structure.nodes[1:]]
        for position, check in _content_checks(structure):
            number = starts[position][:2]
            if _WIDTHS.get(number, _DEFAULT_WIDTH) is None:  # The shape holds all of this field.
                if not check(starts[position]):
                    continue
                structure.faulty_numbers.add(number)
            self.checks.append((position, check))
        self.field_faults = [*structure.field_faults, *check_rules(structure)]


def _content_checks(structure: "MessageStructure") -> list[tuple[int, ContentCheck]]:
    matched = {field.position for fields in structure.by_number.values() for field in fields}
    wrong_option = {found.position for found in structure.field_faults if found.fault.component == "tag"}
    checks: list[tuple[int, ContentCheck]] = []
    for position, (tag, qualifier, _, _) in enumerate(structure.heads):
        if position in matched:
            checks.append(
                (position, field_check(structure.layout, structure.paths[position], FieldHead(tag, qualifier)).faults)
            )
        elif tag.startswith("16"):
            continue
        elif tag in FORMATS and position not in wrong_option:
            checks.append((position, _format_only(field_check(structure.layout, "", FieldHead(tag)).faults)))
        else:
            checks.append((position, lambda text: list(character_faults(text))))
    return checks


def _format_only(check: ContentCheck) -> ContentCheck:
    """For a field already reported as unexpected: only the faults that it would have in any sequence."""
    return lambda text: [fault for fault in check(text) if fault.component not in ("qualifier", "code", "")]


_cached_shape = lru_cache(maxsize=CACHED_SHAPES)(MessageShape)


def shape_of(layout: MessageLayout | None, fields: list[str]) -> MessageShape:
    width = _WIDTHS.get
    starts = tuple([field[: width(field[:2], _DEFAULT_WIDTH)] for field in fields])
    return (_cached_shape if len(starts) <= CACHED_FIELDS else MessageShape)(layout, starts)
