import pytest

import cdl
from cdl.ledger.journal import FILE_NAME, StoredJournal
from cdl.results.write import write_results
from sim_runs import DEMO
from tests.support import files_in


@pytest.fixture
def results(tmp_path):
    cdl.Simulation(cdl.load_scenario(DEMO)).run().write(tmp_path / "first")
    return tmp_path / "first"


def test_the_journal_is_enough_to_rebuild_every_result(results, tmp_path):
    write_results(StoredJournal(results / FILE_NAME), tmp_path / "second")
    assert files_in(tmp_path / "second") == files_in(results)


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda lines: lines[:9] + lines[10:], ":10: number 9 should stand here"),
        (lambda lines: [*lines[:9], lines[9].replace("2026", "2027"), *lines[10:]], ":10: the line has been altered"),
        (lambda lines: lines[:20], ":21: the journal ends before number 20"),
        (
            lambda lines: [lines[0].replace('"entity":"DTC0', '"entity":"DTC9'), *lines[1:]],
            ":1: the line has been altered",
        ),
        (lambda lines: lines[1:], ":1: the opening state is lost"),
    ],
)
def test_a_damaged_journal_names_the_line(results, damage, words):
    journal = results / "journal.jsonl"
    journal.write_text("".join(damage(journal.read_text().splitlines(keepends=True))))
    with pytest.raises(cdl.InputError, match=words) as caught:
        write_results(StoredJournal(results / FILE_NAME), results / "again")
    assert len(caught.value.faults) == 1
