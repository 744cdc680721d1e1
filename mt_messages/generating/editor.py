"""Adds and removes fields until a generated message satisfies the rules across fields.

This implements those rules a second time, independently of `mt_messages.checking.rules`, so that each tests the other.
"""

from itertools import pairwise

from mt_messages.generating.generator import GeneratedField, GeneratedSequence, MessageGenerator
from mt_messages.layouts.layout import applies

_CHAINS = (("DEI2", "DEI1", "DECU", "SELL"), ("REI2", "REI1", "RECU", "BUYR"))
_KEYS = {"LINK": "20", "SETPRTY": "95", "CSHPRTY": "95", "OTHRPRTY": "95", "AMT": "19"}


class MessageEditor:
    """Edits a generated message, and keeps it valid for its layout."""

    def __init__(self, generator: MessageGenerator, root: GeneratedSequence) -> None:
        self.generator = generator
        self.root = root

    def has(self, trait: str) -> bool:
        return applies(trait, self.generator.layout.type)

    def fields(self, name: str, tag: str, qualifiers: str = "") -> list[GeneratedField]:
        return [field for occurrence in self.root.within(name) for field in occurrence.find(tag, qualifiers)]

    def sequences_for(self, name: str, qualifiers: str) -> list[GeneratedSequence]:
        """The occurrences of a sequence that are for one of these parties, amounts or links."""
        return [occurrence for occurrence in self.root.within(name) if occurrence.find(_KEYS[name], qualifiers)]

    def discard(self, *members: GeneratedField | GeneratedSequence) -> None:
        for occurrence in list(self.root.walk()) if members else ():
            occurrence.remove(*members)

    def put(self, occurrence: GeneratedSequence, tag: str, qualifier: str, **fixed: str) -> GeneratedField:
        """Generate a field in a sequence. It replaces any field of the same choice."""
        field = self.generator.field(occurrence.sequence, tag, qualifier, **fixed)
        occurrence.remove(*(other for other in occurrence.find(tag[:2]) if other.choice is field.choice))
        occurrence.insert(field)
        return field

    def add(self, name: str, qualifier: str) -> GeneratedSequence:
        """Add an occurrence of a sequence, with only its party, amount or reference field."""
        parent, sequence = next((d, s) for d in self.root.walk() for s in d.sequence.children if s.name == name)
        occurrence = GeneratedSequence(sequence)
        self.put(occurrence, _KEYS[name], qualifier)
        parent.insert(occurrence)
        return occurrence

    def ensure(self, name: str, qualifier: str) -> None:
        if not self.sequences_for(name, qualifier):
            self.add(name, qualifier)


def satisfy_rules(editor: MessageEditor) -> None:
    for step in _STEPS[editor.generator.layout.profile]:
        step(editor)


def _each_once(editor: MessageEditor) -> None:
    for name, number in _KEYS.items():
        seen = set()
        for occurrence in editor.root.within(name):
            key = next(field.qualifier for field in occurrence.find(number) if field.choice.mandatory)
            if key in seen and key != "INVE":
                editor.discard(occurrence)
            seen.add(key)


def _links(editor: MessageEditor) -> None:
    if not editor.has("instruction"):
        editor.ensure("LINK", "RELA")
    function = editor.fields("GENL", "23G")[0]
    if function.code in ("CANC", "RVSL"):
        editor.ensure("LINK", "PREV")
    if function.code == "PENA":
        function.parts["function"] = "INST"
    if not editor.fields("GENL", "99", "SETT"):
        editor.discard(*editor.fields("GENL", "99", "TOSE"))
    for instruction in editor.fields("SETDET", "22F", "FXCX"):
        if instruction.code and function.code != ("NEWM" if instruction.code == "SINO" else "CANC"):
            editor.discard(instruction)
    if editor.fields("LINK", "36B"):
        kind = editor.generator.random.choice(("PAIR", "TURN"))
        editor.put(editor.root.within("SETDET")[0], "22F", "SETR", code=kind)


def _parties(editor: MessageEditor) -> None:
    if editor.has("status"):
        for direction in editor.fields("SETTRAN", "22H", "REDE") if editor.root.within("SETPRTY") else ():
            editor.ensure("SETPRTY", "REAG" if direction.code == "DELI" else "DEAG")
    else:
        editor.ensure("SETPRTY", "DEAG" if editor.has("receive") else "REAG")
        editor.ensure("SETPRTY", "PSET")
    for indicator in editor.fields("SETDET", "22F", "DBNM"):
        editor.ensure("SETPRTY", "SELL" if editor.has("receive") else "BUYR")
        if indicator.code == "VEND":
            editor.ensure("OTHRPRTY", "VEND")
    for party, client in (link for chain in _CHAINS for link in pairwise(chain)):
        if editor.sequences_for("SETPRTY", party):
            editor.ensure("SETPRTY", client)
    for occurrence in editor.sequences_for("SETPRTY", "PSET") + editor.sequences_for("OTHRPRTY", "EXCH TRRE"):
        occurrence.remove(*occurrence.find("97"))


def _alternates(editor: MessageEditor) -> None:
    for occurrence in editor.root.walk():
        has_no_owner = occurrence.sequence.name in ("FIAC", "SETTRAN") and not occurrence.find("95", "ACOW")
        if has_no_owner or occurrence.find("95", "MEOR MERE"):
            occurrence.remove(*occurrence.find("95L", "ALTE"))
        for number, qualifier in (("94", "CLEA"), ("94", "TRAD"), ("94", "SAFE"), ("95", "ALTE")):
            fields = occurrence.find(number, qualifier)
            one_of_each = {field.tag.endswith("L"): field for field in fields}
            occurrence.remove(*(field for field in fields if field not in one_of_each.values()))


def _quantities(editor: MessageEditor) -> None:
    for occurrence in editor.root.walk():
        quantities = occurrence.find("36B", "SETT ESTT")
        if len(quantities) > 1:
            occurrence.remove(*quantities[2:])
            quantities[0].parts["code"], quantities[1].parts["code"] = "FAMT", "AMOR"


def _amounts(editor: MessageEditor) -> None:
    if editor.has("payment"):
        editor.ensure("AMT", "SETT" if editor.has("instruction") else "ESTT")
    for occurrence in editor.root.within("AMT"):
        if occurrence.find("92B") and not occurrence.find("19A", "RESU"):
            editor.put(occurrence, "19A", "RESU")
        if occurrence.find("19A", "RESU") and not occurrence.find("92B"):
            editor.put(occurrence, "92B", "EXCH")
        if not occurrence.find("19A", "SETT ESTT"):
            occurrence.remove(*occurrence.find("98"))
    if editor.fields("AMT", "98"):
        editor.put(editor.root.within("SETDET")[0], "22F", "STCO", code="SPST")
    if editor.sequences_for("AMT", "NTWK"):
        editor.discard(*editor.root.within("DIGPAYSETT"))
    for occurrence in editor.root.within("SETTRAN"):
        if occurrence.find("22H", "PAYM")[0].code == "APMT":
            editor.put(occurrence, "19A", "SETT")


def _reasons(editor: MessageEditor) -> None:
    layout = editor.generator.layout
    for occurrence in editor.root.within("STAT"):
        (status,) = occurrence.find("25D")
        if layout.profile == "swift" and not status.code:
            continue  # Under a scheme, any reason will do.
        for reason in occurrence.within("REAS"):
            if ("24", status.code) in reason.sequence.choices:
                editor.put(reason, "24B", status.code)
            else:
                occurrence.remove(reason)


def _dtc_parties(editor: MessageEditor) -> None:
    if editor.has("status"):
        return
    editor.discard(*editor.root.within("SETPRTY"))
    own_side = "SELL" if editor.has("instruction deliver") else "BUYR"
    for party in ("BUYR", "DEAG", "REAG", "SELL"):
        occurrence = editor.add("SETPRTY", party)
        for tag, qualifier in (("97A", "SAFE"), ("70C", "PART")):
            if party == own_side and editor.generator.include_optional():
                editor.put(occurrence, tag, qualifier)


def _dtc_links(editor: MessageEditor) -> None:
    if links := editor.root.within("LINK"):
        editor.discard(*links)
        editor.add("LINK", "RELA")
        editor.add("LINK", "TRRF")


_STEPS = {
    "swift": (_each_once, _links, _parties, _alternates, _quantities, _amounts, _reasons),
    "dtc": (_dtc_parties, _dtc_links, _reasons),
}
