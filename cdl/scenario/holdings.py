"""A table of holders for a lottery."""

from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from cdl.base.faults import InputError, InputFault, quote, refuse, warn
from cdl.base.tables.names import is_total
from cdl.scenario.diagnosis import problems
from cdl.scenario.lists import read_list
from cdl.scenario.located import locate
from cdl.scenario.section import Section
from cdl.scenario.values import Name, Position


class HolderRow(Section):
    account: Name
    quantity: Position


def read_holdings(path: Path) -> dict[str, int]:
    """In the order of the file, which decides the draw. Other columns, such as a customer's name, are ignored."""
    faults: list[InputFault] = []
    rows = read_list(path, "holdings", [HolderRow], None, None, faults, other_columns=True)
    holders = []
    try:
        holders = TypeAdapter(list[HolderRow]).validate_python(rows)
    except ValidationError as error:
        found = problems(error, HolderRow)
        faults += (InputFault(*locate(rows, where, str(path)), cause, remedy) for where, cause, remedy in found)
    holdings: dict[str, int] = {}
    for line, holder in zip(rows.lines, holders, strict=False):
        if holder.account in holdings:
            faults.append(InputFault(str(path), line, f"{quote(holder.account)} is listed twice", "add up its rows"))
        elif _is_a_total(holder, holdings):
            faults.append(InputFault(str(path), line, "a row of totals would enter the lottery", "remove it"))
        holdings[holder.account] = holder.quantity
    if faults:
        raise InputError(sorted(faults))
    if not holdings:
        raise refuse(str(path), 0, "the table has no holders", "add a row for each account")
    *others, (last, quantity) = holdings.items()
    if len(others) > 1 and quantity == sum(held for _, held in others):
        cause = f"{quote(last)} holds as much as all the others together, and enters the lottery"
        warn(InputFault(str(path), rows.lines[-1], cause, "remove the row if it is a total"))
    return holdings


def _is_a_total(holder: HolderRow, above: dict[str, int]) -> bool:
    """A firm can be called Total Return Partners, so a longer name must come with the sum too."""
    is_plain = holder.account.lower().rstrip(":") in ("total", "totals", "grand total", "subtotal", "sous-total")
    return is_plain or (is_total(holder.account) and holder.quantity == sum(above.values()))
