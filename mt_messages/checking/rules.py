"""Rules across fields: the standard's network validated rules, and those of DTC's guide."""

from collections.abc import Callable, Iterable, Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

from mt_messages.checking.grammar import SequenceNode
from mt_messages.checking.structure import FieldFault, MatchedField, MessageStructure
from mt_messages.faults import RawFault, one_of
from mt_messages.layouts.layout import applies
from mt_messages.layouts.selectors import FieldHead, selector


class Violation(NamedTuple):
    position: int
    message: str
    about: FieldHead | None = None  # the field that is missing, if that is the violation


class RuleCheck(NamedTuple):
    reads: tuple[str, ...]  # selectors
    run: Callable[[MessageStructure], Iterable[Violation]]


class Rule(NamedTuple):
    code: str
    types: str  # conditions as in the layout tables, with a comma for "or"
    text: str
    checks: tuple[RuleCheck, ...]

    def holds_for(self, message_type: str) -> bool:
        return any(applies(condition, message_type) for condition in self.types.split(","))


def check_rules(structure: MessageStructure) -> Iterator[FieldFault]:
    layout = structure.layout
    for rule in RULES[layout.profile]:
        if not rule.holds_for(layout.type):
            continue
        for check in rule.checks:
            if structure.faulty_numbers.isdisjoint(selector(text).tag[:2] for text in check.reads):
                for position, message, about in check.run(structure):
                    head = about or structure.heads[position]
                    yield FieldFault(position, RawFault(rule.code, message), structure.paths[position], head)


def _find(structure: MessageStructure, text: str, node: SequenceNode | None = None) -> list[MatchedField]:
    wanted = selector(text)
    fields = structure.by_number.get(wanted.tag[:2], ())
    return [f for f in fields if (node is None or f.node is node) and wanted.selects(f.node.sequence.path, f.head)]


def _describe(text: str) -> str:
    """A selector in the words of a fault's message."""
    shown = text.removeprefix(selector(text).path).lstrip("/")
    return shown.replace("23G//", "the function ").replace("|", " or ")


def _head(text: str) -> FieldHead:
    wanted = selector(text)
    return FieldHead(wanted.tag.ljust(3, "a"), "".join(wanted.qualifiers[:1]))


def needs(present: str, needed: str, *, beside: bool = False) -> RuleCheck:
    """One field requires another: anywhere or, with `beside`, in the same occurrence of its sequence."""

    def run(structure: MessageStructure) -> Iterator[Violation]:
        for field in _find(structure, present)[: None if beside else 1]:
            if not _find(structure, needed, field.node if beside else None):
                found = f"{field.head}//{field.head.code}" if selector(present).codes else str(field.head)
                where = f" in the same {field.node.sequence}" if beside else ""
                yield Violation(field.position, f"{_describe(found)} needs {_describe(needed)}{where}")

    return RuleCheck((present, needed), run)


def excludes(present: str, excluded: str, *, beside: bool = True) -> RuleCheck:
    def run(structure: MessageStructure) -> Iterator[Violation]:
        for field in _find(structure, present):
            for other in _find(structure, excluded, field.node if beside else None)[:1]:
                yield Violation(other.position, f"{other.head} is not allowed together with {field.head}")

    return RuleCheck((present, excluded), run)


def required(needed: str, *, when: str = "", unless: str = "") -> RuleCheck:
    """Some occurrence of the selector's sequence has the field. A message without that sequence is exempt."""
    path = selector(needed).path

    def run(structure: MessageStructure) -> Iterator[Violation]:
        nodes = [node for node in structure.nodes if node.sequence.name == path]
        if _find(structure, needed) or (unless and _find(structure, unless)):
            return
        if nodes and (not when or _find(structure, when)):
            message = f"no sequence {path} has {_describe(needed)}" + (f", which {when} calls for" if when else "")
            yield Violation(min(nodes[-1].end, len(structure.heads) - 1), message, _head(needed))

    return RuleCheck(tuple(filter(None, (needed, when, unless))), run)


def once(text: str, *, exempt: str = "", when: str = "") -> RuleCheck:
    """No qualifier of these fields occurs twice in the message."""

    def run(structure: MessageStructure) -> Iterator[Violation]:
        if when and not _find(structure, when):
            return
        seen = set()
        for field in _find(structure, text):
            if field.head.qualifier in seen and field.head.qualifier not in exempt.split():
                yield Violation(field.position, f"{field.head.tag[:2]}a::{field.head.qualifier} occurs more than once")
            seen.add(field.head.qualifier)

    return RuleCheck(tuple(filter(None, (text, when))), run)


def pair(text: str, fits: Callable[[FieldHead, FieldHead], bool], requirement: str) -> RuleCheck:
    """A field occurs at most twice in one sequence, and then the two must fit together."""

    def run(structure: MessageStructure) -> Iterator[Violation]:
        for _, group in groupby(_find(structure, text), key=lambda field: field.node.first):
            first, *others = group
            if len(others) > 1:
                yield Violation(others[1].position, f"{_describe(text)} occurs more than twice")
            elif others and not fits(first.head, others[0].head):
                yield Violation(others[0].position, f"{_describe(text)} occurs twice, so {requirement}")

    return RuleCheck((text,), run)


def precedes(first: str, second: str) -> RuleCheck:
    def run(structure: MessageStructure) -> Iterator[Violation]:
        for early, late in zip(_find(structure, first)[:1], _find(structure, second)[-1:], strict=False):
            if early.position > late.position:
                yield Violation(early.position, f"{early.head} must come before {late.head}")

    return RuleCheck((first, second), run)


def _face_and_amortised(text: str) -> RuleCheck:
    def fits(first: FieldHead, second: FieldHead) -> bool:
        codes = {first.code, second.code}
        return codes == {"FAMT", "AMOR"} or not codes <= {"FAMT", "AMOR", "UNIT"}  # An unknown code is K36 already.

    return pair(text, fits, "one must be FAMT and the other AMOR")


def _one_lei(text: str) -> RuleCheck:
    return pair(text, lambda a, b: a.tag.endswith("L") != b.tag.endswith("L"), "exactly one must be in option L")


_STATUSES_BY_REASON = {
    "CAND": "IPRC CPRC",
    "CANP": "IPRC CPRC",
    "PACK": "IPRC CPRC TPRC",
    "REJT": "IPRC CPRC SPRC TPRC",
    "DEND": "CPRC CALL TPRC",
    "CGEN": "IPRC",
    "PPRC": "IPRC",
    "REPR": "IPRC",
    "NMAT": "MTCH INMH",
    "PEND": "SETT",
    "PENF": "SETT",
    "CACK": "CALL",
    "MOPN": "TPRC",
}


def _reasons_fit_status(*, schemes_exempt: bool) -> RuleCheck:
    def run(structure: MessageStructure) -> Iterator[Violation]:
        for status in _find(structure, "STAT/25D"):
            if status.head.scheme and schemes_exempt:
                continue
            for reason in _find(structure, "REAS/24B"):
                qualifier = reason.head.qualifier
                if status.node.first < reason.position < status.node.end and status.head.code != qualifier:
                    fitting = one_of(f"{name}//{qualifier}" for name in _STATUSES_BY_REASON[qualifier].split())
                    found = f"{status.head.qualifier}/{status.head.scheme}/{status.head.code}"
                    yield Violation(reason.position, f"{reason.head} goes with the status {fitting}, not with {found}")

    return RuleCheck(("25D", "24B"), run)


def _rule(code: str, types: str, text: str, *checks: RuleCheck) -> Rule:
    return Rule(code, types, text, checks)


_CHAINS = ("DEI2 DEI1 DECU SELL", "REI2 REI1 RECU BUYR")
_CANCELS = "23G//CANC|RVSL"
_SETTLEMENT = "instruction,confirmation"
_ALL = ""

# fmt: off
_SWIFT = (
    _rule("E87", _SETTLEMENT, "Each kind of amount, RESU and OCMT aside, is in at most one AMT.",
          once("AMT/19A", exempt="RESU OCMT")),
    _rule("E92", "instruction payment", "One AMT has 19A::SETT.", required("AMT/19A::SETT")),
    _rule("E92", "confirmation payment", "One AMT has 19A::ESTT.", required("AMT/19A::ESTT")),
    _rule("E90", "instruction", "99a::TOSE needs 99a::SETT.", needs("99a::TOSE", "99a::SETT")),
    _rule("E62", _SETTLEMENT, "An AMT has both 92B::EXCH and 19A::RESU, or neither.",
          needs("AMT/92B::EXCH", "19A::RESU", beside=True), needs("AMT/19A::RESU", "92B::EXCH", beside=True)),
    _rule("E84", _ALL, "Each party, INVE and ALTE aside, is named at most once.",
          *(once(f"{name}/95a", exempt="INVE ALTE") for name in ("SETPRTY", "CSHPRTY", "OTHRPRTY"))),
    _rule("E91", "receive", "Without 22F::DBNM, the parties include DEAG and PSET.",
          required("SETPRTY/95a::DEAG", unless="22F::DBNM"), required("SETPRTY/95a::PSET", unless="22F::DBNM")),
    _rule("E93", "deliver", "Without 22F::DBNM, the parties include REAG and PSET.",
          required("SETPRTY/95a::REAG", unless="22F::DBNM"), required("SETPRTY/95a::PSET", unless="22F::DBNM")),
    _rule("E86", _ALL, "In the chains DEI2, DEI1, DECU, SELL and REI2, REI1, RECU, BUYR, each party needs the next.",
          *(needs(f"95a::{a}", f"95a::{b}") for chain in _CHAINS for a, b in pairwise(chain.split()))),
    _rule("E08", _SETTLEMENT, "A cancellation or reversal has exactly one 20C::PREV.",
          needs(_CANCELS, "LINK/20C::PREV"), once("LINK/20C::PREV", when=_CANCELS)),
    _rule("E52", _ALL, "The place of settlement, PSET, has no account.", excludes("95a::PSET", "97a")),
    _rule("E14", "instruction", "22F::FXCX//FXNO and FXYE need the function CANC, and SINO needs NEWM.",
          needs("22F::FXCX//FXNO|FXYE", "23G//CANC"), needs("22F::FXCX//SINO", "23G//NEWM")),
    _rule("E70", "instruction receive", "22F::DBNM needs the party SELL.", needs("22F::DBNM", "95a::SELL")),
    _rule("E70", "instruction deliver", "22F::DBNM needs the party BUYR.", needs("22F::DBNM", "95a::BUYR")),
    _rule("D71", "instruction", "22F::DBNM//VEND needs the party VEND.", needs("22F::DBNM//VEND", "95a::VEND")),
    _rule("C50", "instruction", "A 36B in a LINK needs 22F::SETR//PAIR or TURN.",
          needs("LINK/36B", "22F::SETR//PAIR|TURN")),
    _rule("C73", "confirmation,status", "Exactly one LINK has 20C::RELA.",
          required("LINK/20C::RELA"), once("LINK/20C::RELA")),
    _rule("C71", "instruction,status", "36B::SETT occurs at most twice, and then as FAMT and AMOR.",
          _face_and_amortised("36B::SETT")),
    _rule("C71", "confirmation", "36B::ESTT occurs at most twice, and then as FAMT and AMOR.",
          _face_and_amortised("36B::ESTT")),
    _rule("C28", "instruction payment", "98a::VALU needs 22F::STCO//SPST, and 19A::SETT in its AMT.",
          needs("98a::VALU", "22F::STCO//SPST"), needs("98a::VALU", "19A::SETT", beside=True)),
    _rule("C28", "confirmation", "98a::VALU needs 22F::STCO//SPST, and 19A::ESTT in its AMT.",
          needs("98a::VALU", "22F::STCO//SPST"), needs("98a::VALU", "19A::ESTT", beside=True)),
    _rule("E63", _SETTLEMENT, "The parties EXCH and TRRE have no account.", excludes("95a::EXCH|TRRE", "97a")),
    _rule("E98", _ALL, "95L::ALTE beside the safekeeping account needs 95a::ACOW.",
          *(needs(f"{name}/95L::ALTE", "95a::ACOW") for name in ("FIAC", "SETTRAN"))),
    _rule("E99", _ALL, "94a::CLEA, TRAD and SAFE, and a party's ALTE, occur at most twice, and then once in option L.",
          *map(_one_lei, ("94a::CLEA", "94a::TRAD", "94a::SAFE", "95a::ALTE"))),
    _rule("E88", _ALL, "The parties MEOR and MERE have no 95L::ALTE.", excludes("95a::MEOR|MERE", "95L::ALTE")),
    _rule("E73", _SETTLEMENT, "19A::NTWK and 36D::NTWK are not both present.",
          excludes("19A::NTWK", "36D::NTWK", beside=False)),
    _rule("E83", "status", "22H::PAYM//APMT needs 19A::SETT.", needs("22H::PAYM//APMT", "19A::SETT")),
    _rule("E85", "status", "If any party is named, a delivery names REAG and a receipt DEAG.",
          required("SETPRTY/95a::REAG", when="22H::REDE//DELI"), required("SETPRTY/95a::DEAG", when="22H::REDE//RECE")),
    _rule("E37", "status", "A reason's qualifier is the code of its status, unless the status has a scheme.",
          _reasons_fit_status(schemes_exempt=True)),
)

_DTC = (
    _rule("dtc-parties", _SETTLEMENT, "The parties include BUYR, DEAG, REAG and SELL.",
          *(required(f"SETPRTY/95R::{party}") for party in ("BUYR", "DEAG", "REAG", "SELL"))),
    _rule("E84", _SETTLEMENT, "Each party is named at most once.", once("95R")),
    _rule("dtc-agents", _SETTLEMENT, "DEAG and REAG have no account and no narrative.",
          excludes("95R::DEAG|REAG", "97A"), excludes("95R::DEAG|REAG", "70C")),
    _rule("dtc-links", _ALL, "RELA and TRRF occur at most once each, in that order.",
          once("LINK/20C"), precedes("20C::RELA", "20C::TRRF")),
    _rule("dtc-links", "confirmation,status", "One LINK has the trade's identifier, 20C::TRRF.",
          required("LINK/20C::TRRF")),
    _rule("C73", "confirmation", "One LINK has 20C::RELA.", required("LINK/20C::RELA")),
    _rule("E37", "status", "A reason's qualifier is the code of its status.",
          _reasons_fit_status(schemes_exempt=False)),
)
# fmt: on

RULES = {"swift": _SWIFT, "dtc": _DTC}
