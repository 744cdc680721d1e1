"""The table reader and the formula guard, which all packages share."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cdl.base import text
from cdl.base.faults import InputError
from cdl.base.tables import columns, sheets
from cdl.base.tables.columns import TableReader
from cdl.base.tables.conventions import Conventions
from cdl.base.tables.spreadsheet import escape_formula, text_cell, unescape_formula
from cdl.base.text import InputFile


def open_table(tmp_path, content, **options):
    (tmp_path / "table").write_text(content)
    return TableReader(tmp_path / "table", "", lambda names: len({"a", "b"} & set(names)), "a and b", **options)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("chunk", [1, 2, 3, 100])
def test_text_does_not_depend_on_where_a_chunk_ends(tmp_path, monkeypatch, encoding, chunk):
    monkeypatch.setattr(text, "CHUNK", chunk)
    (tmp_path / "file").write_bytes("one\r\ncafé\r\r\n\r\rlast\r\x1a".encode(encoding))
    assert list(InputFile(tmp_path / "file", 1).lines()) == ["one\n", "café\n", "\n", "\n", "last\n"]


def test_batches_hold_the_rows_of_the_whole_table(tmp_path, monkeypatch):
    monkeypatch.setattr(columns, "BATCH_ROWS", 2)
    reader = open_table(tmp_path, 'Title\nA;B\n1; x\n\n\n\n# note\n2;"y\nz"\nA;B\n3\n4;5;6\n')
    whole_faults, batch_faults = [], []
    whole, batches = reader.read(whole_faults), list(reader.batches(batch_faults))
    assert [line for batch in batches for line in batch.lines] == whole.lines == [3, 8, 11]
    assert [cell for batch in batches for cell in batch.columns["b"]] == whole.columns["b"] == ["x", "y\nz", ""]
    assert [fault.line for fault in batch_faults] == [fault.line for fault in whole_faults] == [12]


def test_a_later_batch_shows_how_an_earlier_one_is_read(tmp_path, monkeypatch):
    monkeypatch.setattr(columns, "BATCH_ROWS", 2)
    reader = open_table(tmp_path, "a;b\n1.500;02/04/2026\n2,5;25/03/2026\n")
    conventions, faults = Conventions(["a"], ["b"]), []
    for batch in reader.batches([]):
        conventions.observe(batch)
    first = next(reader.batches(faults))
    conventions.make_plain(first, faults)
    assert (first.columns, faults) == ({"a": ["1500"], "b": ["2026-04-02"]}, [])


def test_only_a_caller_that_streams_may_pass_the_limit_of_lines(tmp_path, monkeypatch):
    monkeypatch.setattr(sheets, "MAX_ROWS", 2)
    with pytest.raises(InputError, match="past the limit of 2 lines"):
        open_table(tmp_path, "a\n1\n2\n")
    assert open_table(tmp_path, "a\n1\n2\n", any_length=True).read([]).lines == [2, 3]


@pytest.mark.parametrize("formula", ["=1", "+1", "-1", "@A", "\t1", "\r1", "  =1", "'=1"])
def test_a_formula_is_escaped(formula):
    assert escape_formula(formula) == "'" + formula


@settings(derandomize=True, database=None)
@given(st.text("'= \t\r-a", max_size=5))
def test_escaping_is_reversible(cell):
    assert unescape_formula(escape_formula(cell)) == cell


def test_a_carriage_return_cannot_start_a_row_with_a_formula():
    assert text_cell("a\r=1") == "a =1"


def test_a_message_that_quotes_a_sign_is_left_as_it_is():
    assert text_cell("'@' is not allowed") == "'@' is not allowed"
