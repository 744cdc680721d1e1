"""Every layout, by name."""

from cdl.files import eligibility, ivors, redemption
from cdl.files.faults import FileError, quoted
from cdl.files.layout import FileLayout

LAYOUTS = {
    layout.name: layout
    for family in (eligibility, redemption, ivors)
    for layout in vars(family).values()
    if isinstance(layout, FileLayout)
}
ALIASES = {"L01": "LTDMST", "REDEMEX": "REDEMX"}


def find_layout(name: str) -> FileLayout:
    key = name.strip().upper()
    if layout := LAYOUTS.get(ALIASES.get(key, key)):
        return layout
    raise FileError(f"there is no layout {quoted(name)}", "use one of " + ", ".join(LAYOUTS))
