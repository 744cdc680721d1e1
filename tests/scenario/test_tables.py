"""Lists as people really save them."""

import zipfile
from datetime import date, datetime, time
from decimal import Decimal

import openpyxl
import pytest

import cdl
from tests.support import RY, TD, scenario_of

CLEAN = """\
at,by,do,ref,contra,isin,quantity,amount,settle
2026-03-02 09:00,DTC0123,deliver,007,CDSABC1,CA7800871021,1500,15300.10,2026-03-03
2026-03-02 14:30,DTC0123,prepay,,,,,250.00,
"""
MEANT = [
    (datetime(2026, 3, 2, 9), "deliver", "007", 1500, Decimal("15300.10"), date(2026, 3, 3)),
    (datetime(2026, 3, 2, 14, 30), "prepay", None, None, Decimal(250), None),
]
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def read(tmp_path, content, section="events", name="list.csv", **keys):
    if content is not None:
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return getattr(cdl.build_scenario(scenario_of(**keys) | {section: name}, tmp_path), section)


def gist(events):
    return [tuple(getattr(e, key, None) for key in ("at", "do", "ref", "quantity", "amount", "settle")) for e in events]


def fault(tmp_path, content, **keys):
    with pytest.raises(cdl.InputError) as caught:
        read(tmp_path, content, **keys)
    (only,) = caught.value.faults
    return f"{only.line}: {only.cause}; {only.remedy}"


SAVED = {
    "clean": CLEAN,
    "utf-8 mark, CRLF": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16, tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-le"),
    "windows-1252 title": ("Opérations du jour,,\n\n" + CLEAN).encode("cp1252"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "decimal comma": EUROPEAN,
    "points for thousands": EUROPEAN.replace("15300", "15.300").replace("1500", "1.500"),
    "spaces for thousands": EUROPEAN.replace("15300", "15\u202f300").replace("1500", "1\u00a0500"),
    "commas for thousands": CLEAN.replace("15300.10", '"$15,300.10"').replace("1500", '"1,500"'),
    "separator line": "sep=;\n" + EUROPEAN,
    "letter case": CLEAN.replace("at,by", "At,BY").replace("deliver", "Deliver").replace("CDSABC1", "cdsabc1"),
    "padding": CLEAN.replace(",", " , "),
    "empty rows and columns": CLEAN.replace("\n", ",,\n,,,,\n\n"),
    "all quoted": "\n".join(",".join(f'"{cell}"' for cell in row.split(",")) for row in CLEAN.splitlines()),
    "month first": CLEAN.replace("2026-03-02 09:00", "3/2/2026 9:00 AM").replace("2026-03-03", "3/3/2026"),
    "day first": CLEAN.replace("2026-03-02", "02/03/2026"),
    "dotted": CLEAN.replace("2026-03-02", "02.03.2026"),
    "month names": CLEAN.replace("2026-03-02", "2-Mar-26").replace("2026-03-03", '"March 3, 2026"'),
    "UTC": CLEAN.replace("2026-03-02 09:00", "2026-03-02T14:00:00Z"),
    "serial dates": CLEAN.replace("2026-03-02 14:30", "46083.6041666667").replace("2026-03-03", "46084"),
    "a column of remarks": CLEAN.replace("settle", "settle,Remarks").replace("03-03", "03-03,urgent"),
    "named currency, comment": CLEAN.replace("250.00", "CAD 250.00") + "# the end, at last\n",
    "repeated header": CLEAN + CLEAN.splitlines()[0],
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_every_way_of_saving_gives_the_same_events(tmp_path, content):
    assert gist(read(tmp_path, content)) == MEANT


def test_a_workbook_with_typed_cells_a_title_and_another_sheet(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["ISIN", "Price (CAD)"])
    sheet = book.create_sheet("Monday")
    for row in (
        ["Trades"],
        [],
        CLEAN.splitlines()[0].title().split(","),
        [datetime(2026, 3, 2, 9), "DTC0123", "deliver", "007", "CDSABC1", RY, 1500.0, 153001 * 0.1, date(2026, 3, 3)],
        [time(14, 30), "DTC0123", "prepay", None, None, None, None, 250],
    ):
        sheet.append(row)
    book.save(tmp_path / "list.xlsx")
    assert gist(read(tmp_path, None, name="list.xlsx")) == [MEANT[0], (time(14, 30), *MEANT[1][1:])]
    sheet["H5"] = "=100+150"
    book.save(tmp_path / "list.xlsx")
    assert "5: the formula in cell H5 of sheet 'Monday' was never calculated" in fault(tmp_path, None, name="list.xlsx")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("at;by;do;amount\n09:00;DTC0123;prepay;1.500\n", "2: amount: '1.500' is ambiguous"),
        (CLEAN.replace("2026-03-03", "04/03/2026"), "2: settle: '04/03/2026' is ambiguous"),
        (CLEAN.replace("settle", "setle"), "1: unknown column 'setle'; did you mean 'settle'?"),
        (CLEAN.replace("settle", "amount"), "1: two columns are named 'amount'"),
        (CLEAN.replace("15300.10", "15,300.10"), "2: the row has more cells"),
        (CLEAN.replace("007", '"007'), "2: a cell in this row does not end"),
        ("Title\n\n" + CLEAN.replace("250.00", "#REF!"), "5: amount: '#REF!' is not a number"),
        (CLEAN + ",,,,,,,15550.10,\n", "4: 'do' is missing"),
        (CLEAN.replace("2026-03-02 14:30", "#N/A"), "3: at: '#N/A' is not a real date"),
        (CLEAN.replace("250.00", "USD 250.00"), "3: amount: 'USD 250.00' is shown in USD, but would be read in CAD"),
        (CLEAN.partition("\n")[2], "1: the table has no header"),
        ("", "1: the table has no header"),
        (b"PK\x03\x04 cut short", "not a readable .xlsx workbook"),
        (b"\xd0\xcf\x11\xe0", "old or a password-protected workbook"),
    ],
)
def test_what_cannot_be_read_for_sure_is_named(tmp_path, content, words):
    assert words in fault(tmp_path, content)


@pytest.mark.parametrize(("written", "order"), [("04/03/2026", "dmy"), ("03.04.2026", "mdy")])
def test_date_order_settles_an_ambiguous_date(tmp_path, written, order):
    events = read(tmp_path, CLEAN.replace("2026-03-03", written), date_order=order)
    assert events[0].settle == date(2026, 3, 4)


def test_a_zip_bomb_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "list.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * 20_000_000)
    assert "unpacks to more than the limit" in fault(tmp_path, None, name="list.xlsx")


@pytest.mark.parametrize(
    "content",
    [
        f"id,{RY},{TD}\nDTC0123,1000,50\n",
        f"id,positions\nDTC0123,{RY}: 1000; {TD}: 50\n",
        f'id,positions\nDTC0123,"{{""{RY}"": 1000, ""{TD}"": 50}}"\n',
    ],
)
def test_positions_in_a_table_of_participants(tmp_path, content):
    assert read(tmp_path, content, "dtc")[0].positions == {RY: 1000, TD: 50}


def test_lists_in_a_cell_follow_the_files_decimal_mark(tmp_path):
    (account,) = read(tmp_path, f"id;cad_debit_cap;positions;peaks\nDTC0123;1.000.000,00;{RY}: 5.000;250.000\n", "dtc")
    assert (account.positions, account.peaks) == ({RY: 5000}, (250_000,))
    assert "two positions" in fault(tmp_path, f"id,positions\nDTC0123,{RY}: 1; {RY}: 2\n", section="dtc")


def test_a_dash_for_a_limit_at_cds_is_ambiguous(tmp_path):
    assert "2: cad_debit_cap: a dash" in fault(tmp_path, "id,cad_debit_cap\nCDSABC1, -  \n", section="cds")


def test_a_file_edited_in_two_encodings(tmp_path):
    content = f"isin,name,price_cad\n{RY},Crédit,1\n".encode() + f"{TD},Société,1\n".encode("cp1252")
    assert [security.name for security in read(tmp_path, content, "securities")] == ["Crédit", "Société"]


def test_headers_as_a_person_writes_them(tmp_path):
    content = f"ISIN;Name;Price (CAD);Haircut;OFAC\n{RY};Crédit;37,69;12,5 %;No\n{TD};;1;0;Yes\n".encode("cp1252")
    first, second = read(tmp_path, content, "securities")
    assert (first.name, first.price_cad, first.haircut) == ("Crédit", Decimal("37.69"), Decimal("0.125"))
    assert (first.ofac, second.ofac) == (False, True)
