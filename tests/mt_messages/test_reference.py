from pathlib import Path
from random import Random

from mt_messages import reference
from mt_messages.generating.generator import GeneratedField, MessageGenerator
from mt_messages.generating.mutations import MUTATIONS
from mt_messages.layouts.layout import layout_of

PAGES = Path(__file__).parents[2] / "docs" / "messages"


def test_the_reference_pages_are_current():
    files = [path for path in PAGES.rglob("*") if path.is_file()]
    written = {path.relative_to(PAGES).as_posix(): path.read_text(encoding="utf-8") for path in files}
    current = reference.pages()
    stale = [name for name in written.keys() | current.keys() if written.get(name) != current.get(name)]
    assert not stale, "run `make reference`"


def test_a_diagram_takes_its_sequence_in_order_only():
    layout = layout_of("swift", "543")
    for draft in MessageGenerator(layout, Random(1), optional_rate=0.7).sequence(layout.root).walk():
        production = reference.production(draft.sequence)
        drawn = str(production)
        tags = [f":{m.tag}:" if isinstance(m, GeneratedField) else m.sequence.name for m in draft.members]
        words = [tag if tag in drawn else f"{tag[:3]}a:" for tag in tags]
        name = draft.sequence.name
        opening, closing = ([f":16R:{name}"], [f":16S:{name}"]) if name else ([], [])
        assert production.matches(" ".join(opening + words + closing))
        assert len(set(words)) < 2 or not production.matches(" ".join(opening + words[::-1] + closing))


def test_the_manual_lists_every_mutation():
    page = (PAGES.parent / "fuzzing-messages.md").read_text(encoding="utf-8")
    assert [name for name in MUTATIONS if f"`{name}`" not in page] == []
