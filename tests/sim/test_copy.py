"""A copy of a run goes its own way."""

import multiprocessing
import os
from copy import deepcopy

import pytest

from cdl.testing import audit
from tests.support import RICH, RY, A, B, Day, X, files_in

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


def waiting_for_x(count):
    order = {"at": "09:00", "by": A, "do": "deliver", "contra": X, "quantity": 600, "amount": 1}
    orders = [order | {"ref": f"N{number}"} for number in range(count)]
    return [{"at": "08:00", "by": X, "do": "outage"}, *orders, {"at": "10:00", "by": X, "do": "restore"}]


def test_a_behaviour_may_inject_and_copy_while_others_wait_to_be_answered():
    def answer(trade):
        day.inject("prepay", by=A, amount=1)
        if trade.ref == "N0":
            assert day.copy().trade("N0").status == "unconfirmed"
        return "confirm"

    day = Day(waiting_for_x(400), behaviours={X: answer})
    assert [trade.status for trade in day.run().trades] == ["made"] + ["pending"] * 399


def test_a_behaviour_that_failed_is_not_asked_again_by_a_copy():
    day = Day(behaviours={X: lambda trade: 1 / 0}).run_until("09:00")
    with pytest.raises(ZeroDivisionError):
        day.inject("deliver", by=A, ref="N", contra=X, isin=RY, quantity=1, amount=1)
    assert day.copy().run().outcome("N") == day.run().outcome("N") == "unconfirmed"


def test_a_copy_needs_no_file_that_was_already_sent(tmp_path):
    (tmp_path / "sent.fin").write_text("no message")
    day = Day([{"at": "09:00", "do": "send", "file": str(tmp_path / "sent.fin")}]).run_until("12:00")
    (tmp_path / "sent.fin").unlink()
    assert day.copy().run().facts() == day.run().facts()


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
@pytest.mark.filterwarnings("ignore:.*multi-threaded")
def test_forked_processes_each_keep_a_journal_of_their_own(monkeypatch):
    monkeypatch.setattr("cdl.ledger.journal.MOST_IN_MEMORY", 0)
    monkeypatch.setattr("cdl.ledger.journal.COMMITS_AT_A_TIME", 2)
    day = Day(waiting_for_x(60)).run_until("09:30")

    def go_on():
        assert len(day.run().messages(A)) == 60 * 3

    workers = [multiprocessing.get_context("fork").Process(target=go_on) for _ in range(4)]
    for worker in workers:
        worker.start()
    go_on()
    assert [worker.join() or worker.exitcode for worker in workers] == [0] * 4
