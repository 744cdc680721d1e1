import shutil
from datetime import timedelta
from decimal import Decimal

import pytest
from msgspec.structs import replace

import cdl
from cdl.ledger import facts
from cdl.ledger.commits import Step
from cdl.ledger.journal import Journal
from cdl.ledger.notes import Reserved
from cdl.ledger.registry import FACTS
from cdl.ledger.servicing.facts import ChillsSet
from cdl.ledger.words import Chill, Status
from cdl.testing import audit
from cdl.testing.auditor.engine import Auditor
from cdl.testing.audits import audit_folder, audit_run
from sim_runs import DEMO, LESSONS
from tests.support import RY, A, Day, X, run_cdl, run_day
from tests.testing.planted import plant

EVENTS = """
- {at: "09:00", by: DTC0456, do: receive, ref: S1, contra: CDSABC1, quantity: 100, amount: 10000.00}
- {at: "10:00", by: DTC0456, do: deliver, ref: N1, contra: CDSMAPL, quantity: 60, amount: 6100.00}
- {at: "11:00", by: DTC0123, do: deliver, ref: N2, contra: CDSMAPL, quantity: 1001, amount: 100100.00}
- {at: "12:00", by: DTC0123, do: cancel, ref: N2}
- {at: "13:00", by: DTC0456, do: fail_to_pay}
"""


@pytest.fixture(scope="module")
def day():
    return run_day(EVENTS, end="2026-03-03")


@pytest.fixture(scope="module")
def written(day, tmp_path_factory):
    day.write(folder := tmp_path_factory.mktemp("written"), ["tables", "messages", "journal"])
    return folder


@pytest.fixture
def folder(written, tmp_path):
    return shutil.copytree(written, tmp_path / "results")


def edit_line(path, number, change):
    lines = path.read_bytes().splitlines(keepends=True)
    lines[number - 1] = change(lines[number - 1])
    path.write_bytes(b"".join(lines))


def places(folder):
    return [(finding.file.removeprefix(f"{folder}/"), finding.line) for finding in audit(folder)]


@pytest.mark.parametrize("path", [DEMO, *sorted(LESSONS.glob("*.yaml"))], ids=lambda path: path.stem)
def test_each_bundled_scenario_passes(path):
    assert audit(cdl.Simulation(cdl.load_scenario(path)).run()) == []


def test_every_fact_has_a_rule(day):
    auditor = Auditor(day.journal.opening, list)
    assert [kind for kind in FACTS if not auditor.knows(kind)] == [facts.PhaseBegan]  # which has one for each phase


def test_the_first_row_of_each_table_is_named_when_changed_or_dropped(folder):
    tables = [path for path in sorted(folder.glob("*.csv")) if len(path.read_bytes().splitlines()) > 1]
    assert len(tables) >= 10
    for path in tables:
        original = path.read_bytes()
        for change in (lambda row: b"9" + row, lambda row: b""):
            edit_line(path, 2, change)
            assert places(folder) == [(path.name, 2)]
            path.write_bytes(original)


def test_a_changed_cell_is_told_with_its_column(folder):
    edit_line(folder / "trades.csv", 3, lambda row: row.replace(b",60,", b",61,"))
    done = run_cdl("audit", folder)
    assert done.returncode == 1
    assert "trades.csv:3: tables: quantity is '61', and the journal gives '60': N1," in done.stdout


def test_a_doubled_row_a_moved_row_and_a_lost_table_are_named(folder):
    edit_line(folder / "trades.csv", 2, lambda row: row + row)
    header, first, second, *rest = (folder / "fees.csv").read_bytes().splitlines(keepends=True)
    (folder / "fees.csv").write_bytes(b"".join([header, second, first, *rest]))
    (folder / "positions.csv").unlink()
    assert places(folder) == [("fees.csv", 2), ("fees.csv", 3), ("positions.csv", 0), ("trades.csv", 3)]


def test_line_ends_and_a_byte_order_mark_are_no_finding(folder):
    for path in (folder / "trades.csv", folder / "journal.jsonl"):
        path.write_bytes(b"\xef\xbb\xbf" + path.read_bytes().replace(b"\n", b"\r\n"))
    mail = folder / "messages" / f"{A}.rje"
    mail.write_bytes(mail.read_bytes().replace(b"\r\n", b"\n"))
    assert audit(folder) == []


def test_an_altered_a_missing_and_a_stray_message_are_named(folder):
    path = folder / "messages" / "DTC0456.rje"
    messages = path.read_bytes().split(b"\r\n$\r\n")
    path.write_bytes(b"\r\n$\r\n".join([messages[0].replace(b"PACK", b"REJT"), *messages[1:-1]]))
    (folder / "messages" / f"{A}.rje").rename(folder / "messages" / "DTC0999.rje")
    lost, altered, missing, stray = (finding.message for finding in audit(folder))
    assert lost == "the file is missing"
    assert altered.startswith("':25D::IPRC//REJT' should be ':25D::IPRC//PACK', in MT548")
    assert missing.startswith("a message is missing at the end: MT547")
    assert stray == "the journal calls for no such file"


def test_messages_that_were_all_deleted_are_missed(folder):
    shutil.rmtree(folder / "messages")
    assert places(folder) == [("messages/DTC0123.rje", 0), ("messages/DTC0456.rje", 0)]


@pytest.mark.parametrize(
    "change", [lambda line: b"", lambda line: line.replace(b"2026", b"2027"), lambda _: b"\xff{\n"]
)
def test_any_line_of_the_journal_is_named_when_changed_or_dropped(folder, change):
    path = folder / "journal.jsonl"
    original = path.read_bytes()
    last = len(original.splitlines())
    for number in (*range(1, last, 9), last):
        edit_line(path, number, change)
        assert places(folder)[0] == ("journal.jsonl", number)
        path.write_bytes(original)


def forged(day, target, *substitutes):
    """The journal with these in place of one fact or note. A cause takes its postings with it."""
    commits = []
    for commit in day.journal:
        steps = []
        for step in commit.steps:
            postings = [new for each in step.postings for new in (substitutes if each is target else [each])]
            steps += (Step(cause, postings) for cause in (substitutes if step.cause is target else [step.cause]))
        commits.append(replace(commit, steps=steps))
    return Journal(day.journal.opening, commits)


def test_no_fact_can_be_dropped_or_doubled_however_well_the_journal_is_forged(day):
    for fact in day.facts():
        if type(fact) in (facts.Standing, facts.Refused, facts.FailureAnnounced):
            continue  # These change nothing, however often they are said.
        for times in (0, 2):
            assert audit_run(forged(day, fact, *[fact] * times), day.now).findings, f"{times} of {fact}"


@pytest.mark.long
def test_no_figure_can_be_changed_however_well_the_journal_is_forged(day):
    for fact in day.facts():
        for name in fact.__struct_fields__:
            if type(value := getattr(fact, name)) in (int, Decimal) and name != "line":
                changed = replace(fact, **{name: value + (1 if type(value) is int else Decimal("0.01"))})
                assert audit_run(forged(day, fact, changed), day.now).findings, f"{name} of {fact}"


def test_a_wrong_status_or_reservation_is_found(day):
    acted = day.facts(facts.Acted)[0]
    reserved = next(
        each for commit in day.journal for step in commit.steps for each in step.postings if type(each) is Reserved
    )
    for journal in (forged(day, acted, replace(acted, status=Status.DK)), forged(day, reserved)):
        assert audit_run(journal).findings[0].check == "results"


def test_a_recap_at_another_time_and_a_chill_without_a_cause_are_found(day):
    recap, last = day.facts(facts.Recap)[0], day.facts(facts.PhaseBegan)[-1]
    later = forged(day, recap, replace(recap, time=recap.time + timedelta(seconds=1)))
    assert "is not at the time of its commit" in audit_run(later).findings[0].message
    chilled = forged(day, last, last, ChillsSet(last.time, RY, (Chill.DELIVER,)))
    assert "no action accounts for the chills" in audit_run(chilled).findings[0].message


def test_a_forged_journal_with_good_checksums_is_named_at_its_line(day, folder):
    payment = day.facts(facts.CashMoved)[0]
    with (folder / "journal.jsonl").open("wb") as file:
        forged(day, payment, replace(payment, amount=Decimal("9999.99"))).write(file)
    first = audit(folder)[0]
    number = next(commit.number for commit in day.journal if payment in commit.facts())
    assert (first.check, first.line) == ("delivery-versus-payment", number + 1)
    assert first.message.endswith("should have amount=10000.00")


def test_a_trade_that_could_have_moved_for_a_while_is_found_though_it_cannot_at_the_cutoff(monkeypatch):
    plant(monkeypatch, "lost wake-up")
    script = """
    - {at: "09:00", by: DTC0456, do: deliver, ref: WAITS, contra: CDSMAPL, quantity: 10, amount: 1.00}
    - {at: "10:00", by: DTC0456, do: receive, ref: COMES, contra: CDSABC1, quantity: 10, amount: 1.00}
    - {at: "11:00", by: DTC0456, do: deliver, ref: JUMPS, contra: CDSABC1, quantity: 10, amount: 1.00}"""
    (finding,) = audit(run_day(script, {X: {"positions": {RY: 10}}}))
    assert finding.message == "WAITS (T000000001) could have moved at 2026-03-02 10:00:00, and was left waiting"


@pytest.mark.parametrize("parts", [["journal"], ["journal", "messages"], ["journal", "tables"], None])
def test_any_choice_of_parts_passes_with_or_without_its_list_of_files(parts, tmp_path):
    cdl.Simulation(cdl.load_scenario(LESSONS / "partial-call.yaml")).run().write(tmp_path, parts)
    assert audit(tmp_path) == []
    (tmp_path / ".cdl-results").unlink()
    assert audit(tmp_path) == []


def test_a_reclaim_from_an_account_that_has_an_outage_is_no_finding():
    call = {"id": "C1", "kind": "partial_call", "isin": RY, "called": 1000, "rate": 10}
    script = """
    - {at: "06:00", by: DTC0456, do: outage}
    - {at: "07:00", by: DTC0123, do: dtc_deliver, ref: R1, contra: DTC0456, quantity: 1}
    - {at: "08:00", by: DTC0123, do: reclaim_short, ref: R1}"""
    day = run_day(script, corporate_actions=[call | {"publication": "2026-03-02", "payable": "2026-03-09"}])
    assert ([trade.status for trade in day.trades], audit(day)) == (["made", "made"], [])


def test_a_presentment_that_is_rejected_at_the_opening_is_no_finding():
    maturity = {"isin": RY, "payable": "2026-03-03", "rate": 10}
    actions = [
        maturity | {"id": "M1", "kind": "maturity"},
        maturity | {"id": "M2", "kind": "mmi_maturity", "paying_agent": "DTC0456", "funded_at": "2026-03-02 10:00"},
    ]
    script = [{"at": "17:30", "by": A, "do": "pay", "ref": "P1", "contra": X, "amount": 1}]
    day = run_day(script, corporate_actions=actions, end="2026-03-03")
    assert ([trade.status for trade in day.trades], audit(day)) == (["made", "rejected"], [])


def test_a_reversal_that_waits_for_a_payment_day_is_no_finding():
    maturity = {"id": "M1", "kind": "maturity", "isin": RY, "payable": "2026-06-30", "rate": 10}
    script = [{"at": "17:00", "do": "reverse", "action": "M1"}]
    day = run_day(script, corporate_actions=[maturity], start="2026-06-30", end="2026-07-02")
    assert (day.position(A, RY), audit(day)) == (1000, [])


def test_a_run_that_is_under_way_passes_and_says_so(tmp_path):
    Day(EVENTS).run_until("10:30").write(tmp_path, ["journal", "tables"])
    result = audit_folder(tmp_path)
    assert (result.findings, str(result.stops_at)) == ([], "2026-03-02 10:00:00")


def test_a_folder_without_a_journal_cannot_be_audited(tmp_path):
    done = run_cdl("audit", tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert "there is no journal here" in done.stderr


def test_run_exits_1_when_its_audit_fails(monkeypatch, tmp_path):
    from typer.testing import CliRunner

    from cdl.cli import app

    monkeypatch.setattr("gc.disable", lambda: None)
    monkeypatch.setattr("cdl.cli.run.start_logs", lambda *_: None)
    arguments = ["run", str(LESSONS / "recall.yaml"), "--audit", "--write", "tables", "--out", str(tmp_path)]
    assert CliRunner().invoke(app, arguments).exit_code == 0
    plant(monkeypatch, "double MT545")
    result = CliRunner().invoke(app, arguments)
    assert result.exit_code == 1
    assert "was sent an MT545 that it is not owed" in result.stdout
