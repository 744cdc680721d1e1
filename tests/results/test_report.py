"""The figures behind the report, worked by hand from the market in tests/support.py."""

from datetime import datetime
from decimal import Decimal

import pytest

from cdl.ledger.journal import StoredJournal
from cdl.results.explain.diagnosis import Diagnosis
from cdl.results.explain.history import CheckHistory
from cdl.results.report.answer import answer
from cdl.results.report.entities import Standings
from cdl.results.report.flows import OwnAccounts
from cdl.results.report.page import percent, short
from cdl.results.report.time_axis import Series, TimeAxis
from cdl.results.report.waiting import WaitingValue
from cdl.results.write import write_results
from cdl.views.incidents import Incidents
from cdl.views.measures import Exposures, values_cad
from tests.support import RICH, B, Day, run_day, seen

EVENTS = """
  - {at: "09:00", by: DTC0123, do: deliver, ref: N1, contra: CDSABC1, quantity: 100, amount: 10000}
  - {at: "10:00", by: DTC0456, do: receive, ref: S1, contra: CDSABC1, quantity: 50, amount: 5000}
  - {at: "10:00", by: DTC0456, do: receive, ref: S2, contra: CDSABC1, quantity: 400, amount: 40000}
  - {at: "10:00", by: DTC0456, do: receive, ref: S3, contra: CDSABC1, quantity: 300, amount: 30000}
  - {at: "11:00", by: DTC0456, do: receive, ref: S4, contra: CDSMAPL, quantity: 20, amount: 2000}
  - {at: "12:00", by: DTC0456, do: dtc_deliver, ref: O1, contra: DTC0123, quantity: 30}
  - {at: "12:00", by: DTC0123, do: deliver, ref: L1, contra: CDSABC1, quantity: 1, amount: 700, settle: 2026-04-01}
"""
ACCOUNTS = {B: RICH | {"cad_debit_cap": 10_000}}


@pytest.fixture(scope="module")
def journal():
    return run_day(EVENTS, ACCOUNTS, end="2026-03-03").journal


def answer_of(journal):
    history = seen(journal, CheckHistory)
    return answer(Diagnosis(history), values_cad(history.ledger))


def axis_of(journal):
    return TimeAxis(seen(journal, Incidents))


def test_the_answer_ranks_causes_by_value(journal):
    result = answer_of(journal)
    assert (result.settled.value, result.unsettled.value, result.aside.value) == (18_000, 72_000, 700)
    assert [(cause.name, cause.value, cause.entries) for cause in result.causes] == [
        ("DTC0456 was at its CAD debit cap", 70_000, [3, 4]),
        ("CDSMAPL lacked shares of CA7800871021", 2_000, [5]),
    ]


def test_a_trade_made_after_its_date_counts_as_late():
    events = EVENTS + '  - {at: "2026-03-03 09:00", by: DTC0456, do: prepay, amount: 32000}'
    journal = run_day(events, ACCOUNTS, end="2026-03-03").journal
    late, on_time = answer_of(journal).outcomes[:2]
    assert (late.detail, late.entries) == ("late, after its settlement date", [3])
    assert (on_time.detail, on_time.value) == ("", 18_000)


def test_value_waits_by_reason_from_one_day_to_the_next(journal):
    axis = axis_of(journal)
    final = seen(journal, Incidents).ledger
    states = seen(journal, WaitingValue, final, values_cad(final), axis).series()

    def at(time):
        column = axis.column(datetime.fromisoformat(time))
        return {state: series[column] for state, series in states.items() if series[column]}

    assert at("2026-03-02 09:30") == {"settled": 10_000}
    waiting = {"the receiver is at its debit cap": 70_000, "the deliverer lacks the shares": 2_000}
    assert at("2026-03-02 13:00") == at("2026-03-03 13:00") == {"settled": 18_000, **waiting}


def test_the_cap_used_counts_each_reservation_once():
    journal = run_day(EVENTS, ACCOUNTS, omnibus={"cad_debit_cap": 100_000}).journal
    standings = seen(journal, Standings, seen(journal, Exposures).totals(), axis_of(journal))
    cad = standings.entities[B].exposure
    assert (cad.peak_debit, cad.cap_used, cad.net) == (5_000, Decimal("0.7"), -5_000)
    # DTCS is 10,000 in credit, less 5,000 paid and 2,000 reserved, until the cutoff frees that.
    committed = [value for _, value in standings.omnibus.series["CAD"].committed.points(extremes=False)]
    assert committed == [0, 10_000, 5_000, 3_000, 5_000, 0]


def test_flows_add_up_to_the_closing_positions(journal):
    accounts = seen(journal, OwnAccounts, axis_of(journal)).accounts
    flows = {purpose: flow.shares for purpose, flow in accounts["6000"].flows.items()}
    assert flows == {"Recalls (702)": -30, "Recalls backed out (702)": 30, "Sweep (703)": -50}
    closing = {name: each.opening.shares + each.change.shares for name, each in accounts.items()}
    assert closing == {"5099": 100, "6000": -50, "DTCS": 0, "DTCZ": 950}


def test_thinning_keeps_a_peak():
    series = Series()
    for value in (-5, -900, 40, 7):
        series.note(3, value)
    assert series.points()[-3:] == [(3, -900), (3, 40), (3, 7)]


def test_rounded_figures_do_not_mislead():
    assert [short(each) for each in (0, 12.5, 999_600, Decimal(3_946_200), 10**15)] == [
        "0",
        "12.5",
        "1M",
        "3.95M",
        "1,000T",
    ]
    assert [percent(each, 1000) for each in (0, 1, 500, 999, 1000)] == ["0%", "<1%", "50%", ">99%", "100%"]


def test_the_journal_rebuilds_the_same_report(tmp_path):
    run_day(EVENTS, ACCOUNTS).write(tmp_path / "run")
    write_results(StoredJournal(tmp_path / "run/journal.jsonl"), tmp_path, ["report"])
    assert (tmp_path / "report.html").read_bytes() == (tmp_path / "run" / "report.html").read_bytes()


@pytest.mark.parametrize("until", ["00:00", "10:30"])
def test_a_run_can_be_reported_midway(until, tmp_path):
    Day(EVENTS, ACCOUNTS).run_until(until).write(tmp_path, ["report"])
    expected = "No instructions were entered" if until == "00:00" else "2 of 4 instructions settled"
    assert expected in (tmp_path / "report.html").read_text("utf-8")
