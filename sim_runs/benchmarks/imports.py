"""Whether the time and memory of `cdl import` grow in step with a blotter's rows."""

import argparse
import sys
import tempfile
from pathlib import Path
from random import Random

from sim_runs.benchmarks.measure import Cost, cdl

MOST_GROWTH = 1.2  # of the cost of a row, over a tenfold size
HEADER = "Trade Ref,B/S,Counterparty,Symbol,Qty,Price,Net Amount,Ccy,Trade Date\n"


def write_blotter(path: Path, rows: int) -> None:
    """Securities and counterparties grow with it. Its references need substitutes, and one row in 50 is no trade."""
    random = Random(rows)
    with path.open("w") as file:
        file.write(HEADER)
        for row in range(rows):
            side = "Dividend" if row % 50 == 49 else random.choice("BS")
            names = f"Dealer {random.randint(0, rows // 500)},S{random.randint(0, rows // 50)}.TO"
            quantity, cents = random.randint(1, 5000), random.randint(100, 20_000)
            figures = f'"{quantity:,}",${cents / 100:.2f},"(${quantity * cents / 100:,.2f})"'
            file.write(f"ORD_{row // 3},{side},{names},{figures},{random.choice(['CAD'] * 9 + ['USD'])},03/16/2026\n")


def cost(rows: int, folder: Path) -> Cost:
    write_blotter(folder / "blotter.csv", rows)
    found = cdl("import", folder / "blotter.csv", "--out", folder / "day", output=folder / "printed")
    if f"Imported {rows - rows // 50:,} trade" not in (folder / "printed").read_text():
        raise SystemExit(f"not every trade among {rows:,} rows was imported")
    return found


def main() -> None:
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("--rows", type=int, default=100_000, help="the larger file; the smaller is a tenth")
    rows = options.parse_args().rows
    with tempfile.TemporaryDirectory() as folder:
        cost(1, Path(folder))  # Compiling the bytecode would count.
        start, small, large = (cost(size, Path(folder)) for size in (1, rows // 10, rows))
    print(f"| | 1 row | {rows // 10:,} rows | {rows:,} rows | Ratio, beyond the first row |\n|---|---|---|---|---|")
    worst = 0.0
    for name, measure, form in (("Time", "cpu", "{:.1f} s"), ("Memory", "megabytes", "{:.0f} MB")):
        one, some, many = (getattr(each, measure) for each in (start, small, large))
        worst = max(worst, ratio := (many - one) / (some - one))
        print(f"| {name} | {' | '.join(map(form.format, (one, some, many)))} | {ratio:.1f} |")
    sys.exit(worst > 10 * MOST_GROWTH)


if __name__ == "__main__":
    main()
