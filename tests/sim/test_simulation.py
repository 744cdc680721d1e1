"""The Python API."""

import json
from datetime import datetime
from decimal import Decimal

import pytest

import cdl
from tests.support import RY, A, Day, X, files_in, scenario_of

DEAL = {"by": A, "ref": "N", "contra": X, "isin": RY, "quantity": 100, "amount": Decimal("10000.00")}


def test_an_injected_event_gives_the_same_results_as_a_written_one(tmp_path):
    stepped = Day().run_until("09:00")
    stepped.inject("deliver", **DEAL)
    assert (stepped.now, stepped.balance(A), stepped.position(A, RY)) == (datetime(2026, 3, 2, 9), 10000, 900)
    written = Day([{"at": "09:00", "do": "deliver", **DEAL}]).run()
    assert stepped.run().facts() == written.facts()
    for name, day in (("stepped", stepped), ("written", written)):  # The journal tells which it was.
        day.write(tmp_path / name, ["tables", "messages", "files", "report"])
    assert files_in(tmp_path / "stepped") == files_in(tmp_path / "written")


def test_a_behaviour_answers_new_and_modified_trades():
    day = Day(behaviours={X: lambda trade: "confirm" if trade.amount < 10000 else "dk"}).run_until("09:00")
    day.inject("deliver", **DEAL)
    before = day.trade("N")
    day.inject("modify", by=A, ref="N", amount="9999.99")
    assert (before.status, day.trade("N").status) == ("dk", "made")


def test_a_behaviour_may_keep_silent_but_not_talk_nonsense():
    day = Day(behaviours={X: lambda trade: None if trade.ref == "N" else "yes"})
    day.inject("deliver", **DEAL)
    assert day.outcome("N") == "unconfirmed"
    with pytest.raises(ValueError, match="returned 'yes'"):
        day.inject("deliver", **DEAL | {"ref": "N2"})


def test_a_behaviours_exception_comes_out_as_it_is_and_the_run_cannot_go_on():
    day = Day([{"at": "09:00", "do": "deliver", **DEAL}], behaviours={X: lambda trade: json.loads("{")})
    with pytest.raises(json.JSONDecodeError):
        day.run_until("12:00")
    with pytest.raises(RuntimeError, match="stopped at an error"):
        day.run()


def test_a_bad_injection_says_why_and_changes_nothing():
    day = Day()
    with pytest.raises(cdl.InputError, match="did you mean 'amount'"):
        day.inject("prepay", by=A, amout=5)
    with pytest.raises(cdl.InputError, match="by: 'DTC0321' is not a participant"):
        day.inject("deliver", **DEAL | {"by": "DTC0321"})
    assert day.trades == []


@pytest.mark.parametrize("when", ["08:59", "2026-03-03 00:00"])
def test_the_clock_goes_neither_back_nor_past_the_end(when):
    with pytest.raises(ValueError, match="is not between now"):
        Day().run_until("09:00").run_until(when)


def test_a_misspelt_name_is_an_error_not_a_zero():
    with pytest.raises(KeyError, match="did you mean 'DTC0123'"):
        Day().position("DTC0122", RY)
    with pytest.raises(KeyError, match="no participant"):
        Day(behaviours={"NOBODY": print})


def test_building_leaves_the_callers_data_alone_and_reads_floats_by_their_text():
    data = scenario_of([{"at": "09:00", "do": "Deliver", **DEAL, "amount": 0.1}])
    simulation = cdl.Simulation(cdl.build_scenario(data)).run()
    assert (simulation.trade("N").amount, data["events"][0]["do"]) == (Decimal("0.1"), "Deliver")
