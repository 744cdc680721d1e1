"""A small market for tests to write their events against.

One RY share is worth CAD 100.00. As collateral that is 100 x 0.75 x 0.90 = USD 67.50. A CAD debit takes
0.75 x 1.04 = 0.78 of itself off the monitor, and a credit adds 0.75 x 0.96 = 0.72.
"""

import csv
import os
import subprocess
import sys
from copy import deepcopy

import yaml

import cdl
from cdl.base.tables.spreadsheet import cells
from cdl.ledger.state import Ledger
from cdl.views.tables import Rows

RY = "CA7800871021"
TD = "CA8911605092"
A, A2, B, C, X, Y = "DTC0123", "DTC0124", "DTC0456", "DTC0789", "CDSABC1", "CDSMAPL"
RICH = {"cad_debit_cap": 1_000_000, "collateral_usd": 1_000_000}

MARKET = {
    "start": "2026-03-02",  # a Monday
    "fx": {"usd_per_cad": "0.75", "factor": "4%"},
    "securities": [
        {"isin": RY, "price_cad": "100.00", "haircut": "10%"},
        {"isin": TD, "price_cad": "80.00", "eligibility": "limited"},
    ],
}
ACCOUNTS = {
    A: {**RICH, "positions": {RY: 1000}},
    B: RICH,
    X: {"positions": {RY: 5000, TD: 5000}},
    Y: {},
}
DELIVERIES = ("deliver", "receive", "dtc_deliver", "deliver_free", "receive_free")


def scenario_of(events="", accounts=None, **keys):
    """`events` is YAML, or a list; a delivery is in RY unless it says otherwise. `accounts` replace the usual ones."""
    script = (yaml.load(events, yaml.BaseLoader) or []) if isinstance(events, str) else events
    script = [{"isin": RY, **event} if event["do"] in DELIVERIES else event for event in script]
    everyone = [{"id": name, **settings} for name, settings in (ACCOUNTS | (accounts or {})).items()]
    return deepcopy(
        MARKET
        | {
            "dtc": [account for account in everyone if account["id"].startswith("DTC")],
            "cds": [account for account in everyone if account["id"].startswith("CDS")],
            "events": script,
        }
        | keys
    )


class Day(cdl.Simulation):
    def __init__(self, events="", accounts=None, *, behaviours=None, messages=(), **keys):
        scenario = cdl.build_scenario(scenario_of(events, accounts, **keys))
        super().__init__(scenario, behaviours=behaviours, messages=messages)

    @property
    def journal(self):
        return self._model.journal

    def facts(self, *kinds):
        return facts_in(self.journal, *kinds)

    def outcome(self, ref, by=None):
        """Like `made 09:00`, `made 03-03 05:00` on a later day, or `pending receiver_cap`."""
        trade = self.trade(ref, by=by)
        if trade.made_at:
            on_first_day = trade.made_at.date() == self.journal.opening.start
            return f"made {trade.made_at:{'%H:%M' if on_first_day else '%m-%d %H:%M'}}"
        return f"{trade.status} {trade.reason}".strip()

    def rows(self, table, columns, **where):
        """The named columns of a result table, a line of text for each row that matches."""
        spelled = map(cells, seen(self.journal, Rows, [table])[table])
        matching = (row for row in spelled if where.items() <= row.items())
        return [" ".join(row[column] for column in columns.split()).strip() for row in matching]


def seen(history, view, *args):
    """The view, once it has followed a whole run."""
    made = view(ledger := Ledger(history.opening), *args)
    ledger.fold(history)
    return made


def facts_in(history, *kinds):
    return [fact for commit in history for fact in commit.facts() if not kinds or type(fact) in kinds]


def run_day(*args, **keys):
    return Day(*args, **keys).run()


def run_cdl(*args, cwd=None, env=None):
    command = [sys.executable, "-m", "cdl", *map(str, args)]
    return subprocess.run(command, capture_output=True, text=True, cwd=cwd, env=os.environ | (env or {}), timeout=300)


def read_csv(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def files_in(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}
