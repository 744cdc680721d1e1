from collections import Counter
from datetime import date
from types import SimpleNamespace

import pytest
from stdnum import isin

import cdl
from cdl.ledger import facts
from cdl.scenario.generator import Recipe, write_scenario
from cdl.sim.model import Model
from tests.support import facts_in, files_in, read_csv

LIMITS = {"receiver_cap", "receiver_collateral", "deliverer_position"}


def generate(folder, seed=1, as_messages=False, **settings):
    folder.mkdir(exist_ok=True)
    write_scenario(Recipe(**settings), seed, folder, as_messages)
    return folder


def run(folder, *traffic):
    model = Model(cdl.load_scenario(folder / "scenario.yaml"), traffic)
    model.run()
    return SimpleNamespace(trades=model.ledger.trades, facts=facts_in(model.journal), opening=model.ledger.opening)


def pends(record):
    return [event for event in record.facts if type(event) is facts.Pended]


def share_made(record):
    return sum(trade.status == "made" for trade in record.trades) / len(record.trades)


@pytest.fixture(scope="module")
def market(tmp_path_factory):
    return run(generate(tmp_path_factory.mktemp("market"), trades=2000))


@pytest.mark.parametrize("gridlock", [False, True])
@pytest.mark.parametrize(("trades", "days"), [(1, 1), (2, 5), (10, 1), (101, 3)])
def test_there_are_exactly_as_many_instructions_as_were_asked_for(tmp_path, trades, days, gridlock):
    record = run(generate(tmp_path, trades=trades, days=days, gridlock=gridlock))
    assert len(record.trades) == trades
    assert [event for event in record.facts if type(event) in (facts.Rejected, facts.Refused)] == []


@pytest.mark.parametrize("trades", [10, 40, pytest.param(50_000, marks=pytest.mark.long)])
def test_most_trades_settle_and_limits_bind_now_and_then(tmp_path, trades):
    records = [run(generate(tmp_path, seed, trades=trades)) for seed in range(12 if trades < 100 else 1)]
    assert min(map(share_made, records)) > 0.5
    waited = sum(len({event.entry for event in pends(record)}) for record in records)
    assert 0.01 < waited / (trades * len(records)) < 0.3


def test_each_kind_of_limit_binds_and_some_who_wait_get_through(market):
    assert share_made(market) > 0.9
    assert {event.reason for event in pends(market)} >= LIMITS
    assert any(market.trades[event.entry - 1].status == "made" for event in pends(market))


def test_sizes_are_heavy_tailed_and_a_few_firms_are_large(market):
    amounts = sorted(trade.amount for trade in market.trades)
    assert sum(amounts[-200:]) > sum(amounts) / 2
    at_dtc = Counter(side for t in market.trades for side in (t.deliverer, t.receiver) if side.startswith("DTC"))
    assert len(at_dtc) > 10
    assert sum(count for _, count in at_dtc.most_common(3)) > 0.45 * at_dtc.total()
    assert all(isin.is_valid(security.isin) for security in market.opening.securities)


def test_the_morning_and_the_close_are_busier_than_noon(market):
    hours = Counter(trade.entered_at.hour for trade in market.trades)
    assert hours[9] > 2 * hours[12] and hours[15] > 1.5 * hours[12]
    assert (min(hours), max(hours)) == (6, 15)


def test_shares_are_turned_around_and_some_answers_are_late_or_dk(market):
    recalls = [event for event in market.facts if type(event) is facts.SharesMoved and event.reason == "702"]
    assert len(recalls) > 100
    answers = [event for event in market.facts if type(event) is facts.Acted]
    assert 50 < sum(event.time > market.trades[event.entry - 1].entered_at for event in answers) < 700
    assert {"dk", "unconfirmed"} <= {trade.status for trade in market.trades}


@pytest.mark.parametrize("seed", range(3))
def test_with_no_tightness_nothing_ever_waits_for_a_limit(tmp_path, seed):
    assert pends(run(generate(tmp_path, seed, trades=400, days=3, tightness="0%"))) == []


def test_a_tighter_day_has_the_same_instructions_and_settles_less(tmp_path):
    loose, tight = (generate(tmp_path / name, trades=400, tightness=f"{name}%") for name in ("10", "100"))
    assert read_csv(loose / "instructions.csv") == read_csv(tight / "instructions.csv")
    assert share_made(run(tight)) < share_made(run(loose))


def test_in_a_gridlock_nothing_settles_though_nearly_all_nets_to_zero(tmp_path):
    record = run(generate(tmp_path, trades=300, gridlock=True))
    assert share_made(record) == 0
    assert {event.reason for event in pends(record)} == {"receiver_cap", "deliverer_position"}
    net = Counter()
    for trade in record.trades:
        net[trade.deliverer] += trade.amount
        net[trade.receiver] -= trade.amount
    assert sum(map(bool, net.values())) <= 2  # the ends of the last ring, if it is cut short


def test_days_are_cds_business_days(tmp_path):
    record = run(generate(tmp_path, trades=30, days=3, start="2026-04-02"))  # the day before Good Friday
    assert {trade.settle_date for trade in record.trades} == {date(2026, 4, 2), date(2026, 4, 6), date(2026, 4, 7)}


def test_mt_traffic_plays_out_as_the_table_does(tmp_path):
    traffic = generate(tmp_path / "mt", trades=200, days=2, as_messages=True)
    assert run(traffic, traffic / "traffic.rje").trades == run(generate(tmp_path / "csv", trades=200, days=2)).trades


def test_each_seed_gives_a_day_of_its_own(tmp_path):
    days = [files_in(generate(tmp_path / str(seed), seed, trades=20))["instructions.csv"] for seed in (-1, 0, 1)]
    assert len(set(days)) == 3
