from copy import deepcopy

import pytest

import cdl
from cdl.base.faults import InputError
from cdl.results.write import write_results
from cdl.scenario.dump import scenario_data
from tests.files import samples
from tests.files.samples import elismd, redemg
from tests.support import A, B, X, run_day

BOND, OTHER = "US392690QT30", "US392690RA39"
PRICED = [{"isin": BOND, "price_cad": "1.30", "haircut": "5%"}]
BASE = {"start": "2026-03-02", "fx": {"usd_per_cad": "0.75"}, "securities": PRICED}


@pytest.fixture
def saved(tmp_path):
    def save(**records):
        for layout, some in records.items():
            (tmp_path / layout).write_bytes(b"\n".join(some))
        return {layout: str(tmp_path / layout) for layout in records}

    return save


def build(files, **keys):
    return cdl.build_scenario(BASE | {"dtc_files": files} | keys)


def test_a_listed_security_takes_the_rest_from_the_file(saved):
    before = deepcopy(BASE)
    [bond] = build(saved(elismd=[elismd(ofac="Y"), elismd("392690RA3")])).securities
    assert (bond.isin, bond.name, bond.eligibility, bond.ofac) == (BOND, "EXAMPLE CNTY 5% 2031", "dtc_only", True)
    assert before == BASE


def test_a_price_for_all_brings_the_others_too(saved):
    files = saved(elismd=[elismd(), elismd("392690RA3"), elismd("392690A@1")]) | {"price_cad": 2}
    assert [(each.isin, str(each.price_cad)) for each in build(files).securities] == [(BOND, "1.30"), (OTHER, "2")]


@pytest.mark.parametrize(
    ("record", "chills"),
    [
        (elismd(), ""),
        (elismd(chills=b"\x00\x9f"), "deliver inter_depository"),
        (elismd(chills=b"\x11\x8f"), "pledge segregate"),  # with three chills on paper, which change nothing here
        (elismd(status=b"\x03\x2f"), "deliver inter_depository pledge segregate"),
        (elismd(lock="Y"), "global_lock"),
    ],
)
def test_chills_and_locks(saved, record, chills):
    assert " ".join(build(saved(elismd=[record])).securities[0].chills) == chills


def test_a_chill_from_elism_stops_a_delivery(saved):
    delivery = {"at": "09:00", "by": A, "do": "dtc_deliver", "ref": "D", "contra": B, "isin": BOND, "quantity": 5}

    def status(files):
        accounts = {A: {"positions": {BOND: 5}, "collateral_usd": 100}, X: {}}
        return run_day([delivery], accounts, securities=PRICED, dtc_files=files).trade("D").status

    assert status(saved(elismd=[elismd()])) == "made"
    assert status(saved(elismd=[elismd(chills=b"\x00\x8f")])) != "made"
    assert "deliver" in build(saved(elism=[samples.elism()])).securities[0].chills


def run_call(files):
    holders = {A: {"positions": {BOND: 40_000}}, B: {"positions": {BOND: 60_000}}, X: {}}
    return run_day([], holders, securities=PRICED, dtc_files=files, end="2026-03-05")


def test_a_call_from_redemg_is_drawn_and_paid(saved):
    day = run_call(saved(elismd=[elismd()], redemg=[redemg(contra="392690RA3")]))
    # Half is called, at 1,020 and 12.50 of interest for each 1,000.
    assert day.rows("allocations", "account net") == [f"{A} 20650.00", f"{B} 30975.00"]


def test_a_run_s_own_files_give_the_same_call_again(saved, tmp_path):
    first = run_call(saved(elismd=[elismd()], redemg=[redemg()]))
    write_results(first.journal, tmp_path / "out", ["files"])
    folder = tmp_path / "out" / "files"
    second = run_call({"elismd": folder / "2026-03-02-ELISMD.dat", "redemg": sorted(folder.glob("*REDEMG*"))})
    assert second.rows("allocations", "action account net") == [f"4711 {A} 20650.00", f"4711 {B} 30975.00"]


@pytest.mark.parametrize(
    "records",
    [
        [redemg(), redemg(kind="D")],
        [redemg(lottery="X")],
        [redemg("86N", " " * 179)],
        [redemg().replace(b"392690QT3", b"392690RA3")],
    ],
)
def test_what_is_deleted_or_does_not_touch_the_scenario_is_left_out(saved, records):
    assert build(saved(redemg=records)).corporate_actions == []


def test_the_scenario_adds_what_the_file_lacks_and_then_stands_alone(saved):
    files = saved(redemg=[redemg("76P", samples.PRE_REFUNDING)])
    scenario = build(files, corporate_actions=[{"id": "0000004711", "called": 10_000, "rate": 1001}])
    [split] = scenario.corporate_actions
    assert (split.kind, split.called, split.rate, split.new_isin) == ("partial_prerefunding", 10_000, 1001, OTHER)
    assert [str(each.price_cad) for each in scenario.securities] == ["1.30"] * 3
    assert "dtc_files" not in scenario_data(scenario)
    assert cdl.build_scenario(scenario_data(scenario)).corporate_actions == [split]


@pytest.mark.parametrize(
    ("records", "words"),
    [
        ({"redemg": [redemg(end="0" * 13 + " " * 166)]}, r"redemg:1: a partial_call needs 'called'.*with id: 4711"),
        ({"redemg": [redemg("74 ")]}, "redemg:1: .* for debt or for equity.*per: 1000"),
        ({"redemg": [redemg("99 ")]}, "redemg:1: '99' is not an activity type"),
        ({"redemg": [redemg(), redemg()[:315]]}, "record 2, position 316, field principal_rate"),
        ({"redemg": [samples.REDEMX]}, "REDEMX, not REDEMG"),
        ({"elismd": [elismd("392690RA3")]}, "none of its securities has a price"),
        ({"elsim": []}, "did you mean 'elism'"),
    ],
)
def test_a_fault_says_where_it_is_and_what_to_add(saved, records, words):
    with pytest.raises(InputError, match=words):
        build(saved(**records))


def test_lines_of_the_scenario_are_still_named(saved, tmp_path):
    saved(elismd=[elismd()])
    text = f"format: 1\nstart: 2026-03-02\nfx: {{usd_per_cad: 0.75}}\nsecurities:\n  - {{isin: {BOND}, price_cad: x}}\n"
    (tmp_path / "day.yaml").write_text(text + "dtc_files: {elismd: elismd, redemg: gone}\n")
    with pytest.raises(InputError, match=r"(?s)day\.yaml:5: price_cad.*gone: cannot read"):
        cdl.load_scenario(tmp_path / "day.yaml")
