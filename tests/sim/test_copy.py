"""A copy of a run goes its own way."""

from copy import deepcopy

import pytest

from cdl.testing import audit
from tests.support import RICH, A, B, Day, X, files_in

WAITS = f'- {{at: "09:00", by: {B}, do: receive, ref: S1, contra: {X}, quantity: 100, amount: 10000.00}}'
TIGHT = {B: RICH | {"cad_debit_cap": 4000}}


@pytest.mark.parametrize("copy", [Day.copy, deepcopy])
def test_a_copy_answers_what_if_and_leaves_the_first_run_alone(copy):
    day = Day(WAITS, TIGHT).run_until("10:00")
    assert len(day.messages(B)) == 3
    other = copy(day)
    other.inject("prepay", by=B, amount=6000)
    assert (other.run().outcome("S1"), day.run().outcome("S1")) == ("made 10:00", "pending receiver_cap")
    assert (len(other.messages(B)), len(day.messages(B))) == (4, 3)
    assert audit(other) == audit(day) == []


def test_copies_of_a_long_run_share_its_past_and_not_their_futures(tmp_path):
    order = {"by": A, "do": "deliver", "contra": X, "quantity": 1, "amount": 1}
    script = [order | {"at": "09:00" if number < 400 else "11:00", "ref": f"N{number}"} for number in range(800)]
    day = Day(script).run_until("10:00")
    other = day.copy()
    other.inject("outage", by=A)
    other.run(), day.run()
    assert (len(other.trades), len(day.trades)) == (400, 800)
    day.write(tmp_path / "copied", ["journal"])
    Day(script).run().write(tmp_path / "alone", ["journal"])
    assert files_in(tmp_path / "copied") == files_in(tmp_path / "alone")


def test_a_copy_keeps_what_an_outage_holds_and_its_behaviours():
    script = f'- {{at: "08:00", by: {B}, do: outage}}\n{WAITS}\n- {{at: "11:00", by: {B}, do: restore}}'
    other = Day(script, behaviours={X: lambda trade: "dk"}).run_until("10:00").copy()
    assert other.trades == []
    assert other.run().outcome("S1") == "dk"
