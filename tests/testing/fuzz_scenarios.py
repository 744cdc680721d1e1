"""A coverage-guided fuzzer for the scenario reader. It needs `pip install atheris`, and pytest does not collect it.

python tests/testing/fuzz_scenarios.py FOLDER -max_total_time=300 -max_len=3000

FOLDER keeps the corpus between runs, and is seeded with the lessons and a table of each kind when it is empty. The
first byte of an input says which file the rest of it is. Anything but an `InputError` is a fault, and so is a short
scenario that loads and then fails its audit.
"""

import io
import sys
import tempfile
import zipfile
from pathlib import Path

import atheris
import openpyxl

with atheris.instrument_imports(include=["cdl.scenario"]):
    import cdl.base.tables.workbook
    import cdl.scenario.load

import cdl
from cdl.testing import audit
from sim_runs import LESSONS

SCENARIO = """
format: 1
start: 2026-03-02
fx: {usd_per_cad: rates.csv}
securities: securities.csv
dtc: dtc.csv
cds: [{id: CDSABC1}]
corporate_actions: actions.csv
events: %s
"""
TABLES = {
    "rates.csv": "date,usd_per_cad\n2026-02-26,0.74\n27 Feb 2026,0.75\n",
    "securities.csv": "ISIN;Name;Price CAD;Haircut\nCA7800871021;Royal Bank;100,50;10%\n",
    "dtc.csv": 'id,cad_debit_cap,collateral_usd,peaks,CA7800871021\nDTC0123,"1,000.00",$500,1 2 3,1000\n',
    "actions.csv": "id,kind,isin,rate,payable\nD1,dividend,CA7800871021,0.5,2026-03-02\n",
    "events.csv": "at,by,do,ref,contra,isin,quantity,amount,settle\n"
    "9:00 AM,DTC0123,deliver,N1,CDSABC1,CA7800871021,100,1e4,3/2/2026\n",
}
SHEET = "xl/worksheets/sheet1.xml"
TARGETS = ("scenario.yaml", *TABLES, SHEET)
FOLDER = Path(tempfile.mkdtemp())


def workbook_parts():
    book, file = openpyxl.Workbook(), io.BytesIO()
    for line in TABLES["events.csv"].splitlines():
        book.active.append([int(cell) if cell.isdigit() else cell for cell in line.split(",")])
    book.save(file)
    with zipfile.ZipFile(file) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


WORKBOOK = workbook_parts()


def check(data):
    target = TARGETS[data[0] % len(TARGETS)] if data else TARGETS[0]
    files = TABLES | {"scenario.yaml": SCENARIO % ("events.xlsx" if target == SHEET else "events.csv")}
    for name, text in files.items():
        (FOLDER / name).write_bytes(data[1:] if name == target else text.encode())
    if target == SHEET:
        with zipfile.ZipFile(FOLDER / "events.xlsx", "w") as archive:
            for name, part in (WORKBOOK | {SHEET: data[1:]}).items():
                archive.writestr(name, part)
    try:
        scenario = cdl.load_scenario(FOLDER / "scenario.yaml")
    except cdl.InputError as error:
        assert error.faults and all(fault.cause and fault.remedy for fault in error.faults)
        return
    if (scenario.last_day - scenario.start).days < 10:
        assert audit(cdl.Simulation(scenario).run()) == []


if __name__ == "__main__":
    corpus = Path(sys.argv[1])
    corpus.mkdir(parents=True, exist_ok=True)
    if not any(corpus.iterdir()):
        seeds = [(0, path.read_bytes()) for path in sorted(LESSONS.glob("*.yaml"))]
        seeds += [(TARGETS.index(name), text.encode()) for name, text in TABLES.items()]
        for number, (target, content) in enumerate([*seeds, (TARGETS.index(SHEET), WORKBOOK[SHEET])]):
            (corpus / f"seed-{number}").write_bytes(bytes([target]) + content)
    atheris.Setup(sys.argv, check)
    atheris.Fuzz()
