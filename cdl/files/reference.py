"""Writes the manual's layout pages from the tables: `python -m cdl.files.reference docs/layouts`."""

import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

from cdl.files.catalog import LAYOUTS
from cdl.files.envelopes import ENVELOPES
from cdl.files.layout import FILLER, Fields, FileLayout

NOTICE = "<!-- Drawn from the tables in cdl/files by `make reference`. Edit those, not this page. -->"


def pages() -> dict[str, str]:
    """Each page's text, by its file name."""
    texts = {"README.md": _index(), "headers.md": _headers()}
    texts |= {_page_name(layout): _layout_page(layout) for layout in LAYOUTS.values()}
    return {name: "\n\n".join([NOTICE, *blocks]) + "\n" for name, blocks in texts.items()}


def _page_name(layout: FileLayout) -> str:
    return f"{layout.name.lower()}.md"


def _table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def _fields(fields: Fields) -> str:
    rows = []
    for each in fields:
        column = "" if each.name == FILLER else f"`{each.name}`"
        default = f"`{each.default}`" if each.default else ""
        rows.append((each.position, each.length, column, each.format.describe(each.length), default, each.note))
    return _table(("Position", "Length", "Column", "Format", "If left out", "Notes"), rows)


def _index() -> list[str]:
    rows = [
        (f"[{name}]({_page_name(each)})", each.title, each.length, f"{each.published:%H:%M}", ", ".join(each.envelopes))
        for name, each in LAYOUTS.items()
    ]
    return [
        "# Layouts of DTC's files",
        "[DTC's files](../files.md) says how to read and write them. Times are Eastern. "
        "The first of a layout's [headers](headers.md) is the one written unless you ask for another.",
        _table(("Layout", "Holds", "Bytes", "Published", "Headers"), rows),
    ]


def _headers() -> list[str]:
    blocks = ["# Headers and trailers", "Blanks bring each to the length of the file's data records."]
    for envelope in ENVELOPES:
        blocks += [f"## {envelope.title}", _fields(envelope.fields)]
    return blocks


def _layout_page(layout: FileLayout) -> list[str]:
    blocks = [
        f"# {layout.name}: {layout.title}",
        f"Records of {layout.length} bytes, published at {layout.published:%H:%M}. Source: DTC's *{layout.source}*.",
        _fields(layout.fields),
    ]
    for variant in layout.variants:
        blocks.append(f"## {variant.title}")
        if variant.codes:
            blocks.append(f"The rest of a record whose `{layout.selector}` is {' or '.join(variant.codes)}.")
        blocks.append(_fields(variant.fields))
    return blocks


def main() -> None:
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in pages().items():
        (folder / name).write_text(text, "utf-8", newline="\n")


if __name__ == "__main__":
    main()
