"""Imports, runs and compares the sample days, and runs the misread tables. Usage: check_own_day.py SHARED_FOLDER"""

import csv
import subprocess
import sys
import tempfile
from pathlib import Path

INPUTS = Path(sys.argv[1]).absolute() / "inputs"
DAYS = {
    "blotter.csv": [
        "southbound 1000 CAD 170250.00 2026-03-17",
        "northbound 400 CAD 32840.00 2026-03-17",
        "northbound 600 CAD 102600.00 2026-03-17",
        "southbound 250 USD 11000.00 2026-03-17",
    ],
    "executions.csv": [*["southbound 300 CAD 3720.00 2026-03-17"] * 2, "northbound 150 CAD 4650.00 2026-03-17"],
    "messages": [
        "southbound 1000 CAD 170250.00 2026-04-15",
        "northbound 400 CAD 32840.00 2026-04-15",
        "northbound 250 CAD 11000.00 2026-04-15",
    ],
}
BREAKS = ["OWN3 status made pending (LACK)", "OWN2 amount 32840.00 32480.00"]
TABLES = {
    "haircut": "832,073.50",
    "rate": "name its column cad_per_usd",
    "stale": "the rate of 2021-03-02",
    "formula": "cell B2 of sheet",
    "parens": "events.csv:3: amount",
    "usdcell": "the column currency",
    "yymmdd": "due later",
    "expect": "The expectation holds",
}


def cdl(folder, *args):
    done = subprocess.run([sys.executable, "-m", "cdl", *map(str, args)], capture_output=True, text=True, cwd=folder)
    return done.stdout + done.stderr


def lines(text, columns):
    return [" ".join(row[column] for column in columns.split()) for row in csv.DictReader(text.splitlines())]


def comparisons(folder):
    for name, trades in DAYS.items():
        cdl(folder, "import", INPUTS / "own-day" / name)
        cdl(folder, "run", "day/scenario.yaml")
        made = lines(Path(folder, "results/trades.csv").read_text(), "kind quantity currency amount made_at")
        yield name, [line[: -len(" 09:00:00")] for line in made], trades
    compared = cdl(folder, "compare", "results", INPUTS / "own-day/messages/received", "--format", "csv")
    yield "compare", lines(compared, "ref field run other"), BREAKS
    for name, words in TABLES.items():
        yield name, words in cdl(folder, "run", INPUTS / "tables" / name / "day.yaml"), True
    drawn = cdl(folder, "lottery", INPUTS / "tables/holders.csv", "--called", 100, "--date", "2026-03-02")
    yield "holders", "a row of totals" in drawn, True


with tempfile.TemporaryDirectory() as scratch:
    results = list(comparisons(scratch))
wrong = [f"{name}: got {got}, expected {wanted}" for name, got, wanted in results if got != wanted]
print(*wrong, f"{len(results) - len(wrong)} of {len(results)} of a firm's own files are read rightly", sep="\n")
sys.exit(bool(wrong))
