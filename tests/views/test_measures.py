"""Each measure reads the same wherever it is shown."""

from datetime import date
from decimal import Decimal

import yaml

import cdl
from cdl.studies.figures import measure
from tests.support import RICH, RY, TD, A, B, X, Y, run_cdl, run_day, scenario_of


def report_of(day, folder):
    day.write(folder)
    return (folder / "report.html").read_text("utf-8")


def test_a_study_and_the_report_agree_on_the_value_settled(tmp_path):
    """CAD 1,000 settles. 30 shares at 100 are free and do not. The cancelled trade counts in neither."""
    events = f"""
    - {{at: "09:00", by: {A}, do: deliver, ref: PAID, contra: {X}, quantity: 10, amount: 1000}}
    - {{at: "09:00", by: {B}, do: deliver_free, ref: FREE, contra: {X}, quantity: 30}}
    - {{at: "09:00", by: {A}, do: deliver, ref: GONE, contra: {X}, quantity: 1, amount: 900, settle: 2026-03-03}}
    - {{at: "09:01", by: {A}, do: cancel, ref: GONE}}"""
    figures = measure(cdl.build_scenario(scenario_of(events)), date(2026, 3, 2))
    assert (figures["rate_by_value"], figures["unsettled_cad"]) == (Decimal("0.25"), 3000)
    assert "25% of value settled" in report_of(run_day(events), tmp_path)


def test_the_report_opens_dtcz_without_what_only_dtc_holds(tmp_path):
    securities = [{"isin": RY, "price_cad": 100}, {"isin": TD, "price_cad": 80, "eligibility": "dtc_only"}]
    day = run_day("", {A: RICH | {"positions": {RY: 100, TD: 900}}, X: {}}, securities=securities)
    assert day.rows("positions", "quantity", account="DTCZ") == ["100"]
    assert '<td>At the opening</td><td></td><td class="n">100</td>' in report_of(day, tmp_path)


def test_the_summary_and_the_report_count_reservations_in_the_cap_used(tmp_path):
    """The seller has no shares, so 7,000 of the cap of 10,000 is reserved all day and never paid."""
    events = f'- {{at: "09:00", by: {B}, do: receive, ref: S1, contra: {Y}, quantity: 70, amount: 7000}}'
    path = tmp_path / "day.yaml"
    path.write_text(yaml.safe_dump(scenario_of(events, {B: RICH | {"cad_debit_cap": 10_000}}, format=1)))
    printed = run_cdl("run", path, "--out", tmp_path / "out").stdout
    assert next(line for line in printed.splitlines() if line.startswith(f"{B} ")).split()[2:5] == [
        "0.00",
        "10,000.00",
        "70%",
    ]
    assert '<span class="n">70%</span>' in (tmp_path / "out/report.html").read_text("utf-8")
