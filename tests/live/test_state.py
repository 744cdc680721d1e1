"""The state folder, restarts and the export."""

import shutil
import sqlite3
from contextlib import closing
from datetime import date, timedelta
from pathlib import Path

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import cdl
from cdl.ledger.journal import StoredJournal
from cdl.live.export import export
from cdl.live.region import ModelFaultError
from cdl.live.server import open_state
from cdl.live.store import Store
from cdl.results.write import write_results
from cdl.sim.model import Model
from sim_runs import DEMO, LESSONS
from tests.live.harness import B_ANSWERS_BY_HAND, OPERATOR, Local, answer, sale
from tests.support import RY, A, B, X, facts_in, files_in, read_csv, scenario_of

FORMAT_1 = Path(__file__).parent / "format-1.sql"
SCRIPT = f"""
- {{at: "09:00", by: {A}, do: deliver, ref: SCRIPTED, contra: {X}, quantity: 600, amount: 60000}}
- {{at: "2026-03-04 09:00", by: {A}, do: prepay, amount: 1}}
"""
STEPS = st.one_of(
    st.tuples(st.just("send"), st.just(A), st.builds(sale, st.sampled_from("PQRS"), buyer=st.sampled_from([B, X]))),
    st.tuples(st.just("send"), st.just(B), st.builds(answer, st.just("T000000001"), st.sampled_from(["MACH", "NMAT"]))),
    st.tuples(st.just("send"), st.just(A), st.binary(max_size=8).map(lambda junk: b"x" + junk + sale("J").encode())),
    st.tuples(st.just("event"), st.sampled_from(["outage", "restore"]), st.sampled_from([None, A])),
    st.tuples(st.just("event"), st.just("fail_to_pay"), st.just(B)),
    st.tuples(st.just("wait"), st.sampled_from([1, 60, 4 * 3600, 11 * 3600 - 30, 24 * 3600]), st.none()),
    st.tuples(st.just("restart"), st.none(), st.none()),
)


def replayed(path):
    model = Model(cdl.load_scenario(path))
    model.run()
    return model.journal


def lived(link):
    return facts_in(link.region.model.journal)


def end_the_day(link):
    link.move("23:59:59")


@settings(max_examples=5, phases=[Phase.generate])  # Shrinking whole live days takes minutes.
@given(steps=st.lists(STEPS, min_size=8, max_size=25))
def test_a_restart_and_an_export_both_give_the_events_that_were_lived(tmp_path_factory, steps):
    folder, timing = tmp_path_factory.mktemp("lived"), {"link_delay": "60s", "answer_delay": "1s"}
    link = Local(folder / "state", scenario_of(SCRIPT, B_ANSWERS_BY_HAND, end="2026-03-04", timing=timing))
    with closing(link):
        for step, first, second in steps:
            if step == "send":
                link.send(first, second)
            elif step == "event":
                link.call(OPERATOR, "POST", "/api/events", json={"do": first, "by": second})
            elif step == "wait":
                link.move(str(link.region.now + timedelta(seconds=first)))
            else:
                before = lived(link), link.region.mailboxes.of(A), link.now()
                link.restart()
                assert (lived(link), link.region.mailboxes.of(A), link.now()) == before
        end_the_day(link)
        export(link.state, folder / "out")
        so_far, replay = lived(link), facts_in(replayed(folder / "out" / "scenario.yaml"))
        assert replay[: len(so_far)] == so_far
        # A replay has an end, at which it refuses what is still held back. On the live link that goes on waiting.
        assert all(event.why.startswith("the run ended") for event in replay[len(so_far) :])


def test_the_export_is_the_usual_results_folder(local, tmp_path):
    link = local()
    link.send(A, sale("N1") + sale("N2", amount="1.5"))
    link.move("2026-03-04 12:00")  # past the scenario's one day
    link.event("receive", by=A, ref="S1", contra=X, isin=RY, quantity=5, amount=500.10)
    export(link.state, tmp_path / "out")
    write_results(replayed(tmp_path / "out" / "scenario.yaml"), tmp_path / "replay")
    exported = files_in(tmp_path / "out")
    assert b"end: '2026-03-04'" in exported.pop("scenario.yaml")
    assert exported == files_in(tmp_path / "replay")
    assert read_csv(tmp_path / "out" / "trades.csv") == link.trades()


@pytest.mark.parametrize(("clock", "end"), [("2026-03-03 04:59", 2), ("2026-03-03 05:00", 3)])
def test_an_export_ends_with_the_last_day_that_has_begun(local, tmp_path, clock, end):
    link = local(SCRIPT, end="2026-03-06", expect={"trades": [{"ref": "SCRIPTED", "status": "dk"}]})
    link.move(clock)
    export(link.state, tmp_path)
    scenario = cdl.load_scenario(tmp_path / "scenario.yaml")
    assert (scenario.end, len(scenario.events), scenario.expect.trades) == (date(2026, 3, end), 1, [])


def test_an_export_overwrites_only_its_own_scenario(local, tmp_path):
    link = local()
    for _ in range(2):
        export(link.state, tmp_path)
    (tmp_path / "scenario.yaml").write_text("mine")
    with pytest.raises(cdl.InputError, match="did not write"):
        export(link.state, tmp_path)
    assert (tmp_path / "scenario.yaml").read_text() == "mine"


@pytest.mark.long
@pytest.mark.parametrize("path", [DEMO, *sorted(LESSONS.glob("*.yaml"))], ids=lambda path: path.stem)
def test_a_bundled_scenario_goes_live_as_it_replays(local, tmp_path, path):
    scenario = cdl.load_scenario(path)
    link = local(scenario=scenario)
    link.move(f"{scenario.last_day} 23:59:59")
    export(link.state, tmp_path)
    assert lived(link) == facts_in(replayed(path)) == facts_in(StoredJournal(tmp_path / "journal.jsonl"))
    link.move(f"{scenario.last_day + timedelta(days=3)} 12:00")


def test_a_state_needs_none_of_the_users_files(tmp_path):
    shutil.copytree(DEMO.parent, tmp_path / "mine")
    open_state(tmp_path / "state", tmp_path / "mine" / DEMO.name).close()
    shutil.rmtree(tmp_path / "mine")
    open_state(tmp_path / "state", tmp_path / "mine" / DEMO.name).close()
    with closing(Local(tmp_path / "state")) as link:
        end_the_day(link)
        assert lived(link) == facts_in(replayed(DEMO))


@pytest.mark.parametrize("change", ["", "UPDATE inputs SET reading = replace(reading, 'Submit', 'Obsolete')"])
def test_a_state_of_format_1_opens(tmp_path, change):
    with closing(sqlite3.connect(tmp_path / "state.db")) as database:
        database.executescript(FORMAT_1.read_text() + change)
    with closing(Local(tmp_path)) as link:
        assert link.ok(A, "GET", "/api/clock") == {"now": "2026-03-02 16:15:00", "speed": 0}
        assert [(row["ref"], row["status"], row["made_at"][11:]) for row in link.trades()] == [
            ("N1", "made", "09:00:00"),
            ("I1", "made", "16:10:00"),
        ]
        assert link.send(A, sale("N1"))[0]["duplicate"]


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        ("PRAGMA user_version = 2", "has format 2"),
        ("PRAGMA application_id = 7", "not a state of cdl"),
        (None, "cannot"),
    ],
)
def test_a_state_that_is_not_ours_to_read_is_left_as_it_is(tmp_path, damage, cause):
    path = tmp_path / "state.db"
    if damage:
        with closing(sqlite3.connect(path)) as database:
            database.executescript(FORMAT_1.read_text() + damage)
    else:
        path.write_text("something else entirely" * 100)
    before = path.read_bytes()
    for opening in (Store.own, Store.snapshot):
        with pytest.raises(cdl.InputError, match=cause):
            opening(tmp_path)
    assert path.read_bytes() == before


def test_each_commit_is_synced(local):
    database = local().region.store._connection
    settings = [database.execute(f"PRAGMA {name}").fetchone()[0] for name in ("journal_mode", "synchronous")]
    assert settings == ["wal", 2]


def test_an_input_that_trips_a_fault_does_not_bar_the_restart(local, monkeypatch):
    link = local()
    monkeypatch.setattr("cdl.core.desk.Desk.prepay", lambda *_: 1 / 0)
    link.restart()
    link.event("prepay", by=A, amount=1)
    link.send(A, sale("N1"))
    link.restart()
    assert link.trades()[0]["status"] == "made"


def test_a_commit_whose_sync_failed_does_not_come_back(local, tmp_path):
    link = local()
    store, log = link.region.store, link.state / "state.db-wal"
    real = store._connection

    class FailsToSync:
        """Leaves the commit in the log but not in the log's index, as SQLite does when fsync fails."""

        def __getattr__(self, name):
            return getattr(real, name)

        def execute(self, statement, *values):
            if statement != "COMMIT":
                return real.execute(statement, *values)
            with (link.state / "state.db-shm").open("r+b", buffering=0) as index:
                before = index.read()
                real.execute(statement)
                index.seek(0)
                index.write(before)
            raise sqlite3.OperationalError("disk I/O error")

    store._connection = FailsToSync()
    assert link.call(A, "POST", "/api/messages", content=sale("N1")).status_code == 503
    (crashed := tmp_path / "crashed").mkdir()
    for path in (link.state / "state.db", log):
        shutil.copy(path, crashed)
    with closing(Local(crashed)) as restarted:
        assert restarted.trades() == []


def test_a_fault_in_the_timetable_stops_the_link(local, monkeypatch):
    link = local()
    monkeypatch.setattr("cdl.core.recycler.Recycler.cut_off", lambda *_: 1 / 0)
    response = link.call(OPERATOR, "POST", "/api/clock", json={"to": "17:00"})
    assert (response.status_code, "stopped the link at 2026-03-02 16:00" in response.text) == (500, True)
    with pytest.raises(ModelFaultError):
        link.live.pace.tick()
