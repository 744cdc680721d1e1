from datetime import date
from decimal import Decimal

import pytest

from cdl.base.faults import InputError
from cdl.files import read_file
from cdl.results.write import write_results
from tests.support import MARKET, RY, TD, A, B, C, X, run_day

BOND, NEW, REST = "US392690QT30", "US392690RA39", "US392690RB18"
AT_DTC = {"price_cad": 1, "eligibility": "dtc_only"}
SECURITIES = [MARKET["securities"][0], {"isin": BOND, "name": "Comté d'Exemple Water 5% 2031", **AT_DTC}]
HOLDERS = {A: {"positions": {BOND: 40_000}}, B: {"positions": {BOND: 60_000}}, C: {}, X: {}}
TERMS = {"id": "4711", "isin": BOND, "municipal": True, "payable": "2026-03-05", "rate": 100, "premium": 2, "per": 100}
CALL = TERMS | {"kind": "partial_call", "publication": "2026-03-03", "called": 25_000, "increment": 5000}


@pytest.fixture
def published(tmp_path):
    """Runs a scenario, and gives the records of each file whose name has a word in it."""

    def run(word, events=(), *actions, securities=SECURITIES, end="2026-03-05", **keys):
        day = run_day(list(events), HOLDERS, securities=securities, corporate_actions=list(actions), end=end, **keys)
        write_results(day.journal, tmp_path, ["files"])
        found = {}
        for path in sorted(tmp_path.glob(f"files/*{word}*" if word else "files/*")):
            with read_file(path) as reader:
                found[path.stem.removeprefix("2026-")] = list(reader)
        return found

    return run


def column(files, *names):
    return {name: [" ".join(str(row[each]) for each in names) for row in rows] for name, rows in files.items()}


def test_a_run_with_nothing_to_tell_has_no_files(tmp_path):
    dividend = {"id": "D", "kind": "dividend", "isin": RY, "payable": "2026-03-02", "rate": 1}
    day = run_day("", {X: {}}, securities=SECURITIES[:1], corporate_actions=[dividend])
    write_results(day.journal, tmp_path, ["files"])
    assert not (tmp_path / "files").exists()


def test_each_holder_gets_its_own_lottery_results_and_no_others(published):
    # Every fourth of the 20 units is called, so 2 of the first holder's 8 and 3 of the second's 12.
    assert column(published("-RED*-DTC", [], CALL), "participant_id", "called_quantity", "activity_type") == {
        "03-03-REDEML-DTC0123": ["00000123 10000 "],
        "03-03-REDEML-DTC0456": ["00000456 15000 "],
        "03-03-REDLRA-DTC0123": ["00000123 10000 76"],
        "03-03-REDLRA-DTC0456": ["00000456 15000 76"],
    }


def test_the_two_slices_of_a_day_share_nothing_and_the_evening_has_all(published):
    more = [
        {"at": f"2026-03-03 {at}", "do": "supplement", "action": "4711", "quantity": 5000} for at in ("11:00", "16:00")
    ]
    assert column(published(A, more, CALL), "lottery_type", "lottery_sequence_number") == {
        "03-03-REDLRA-DTC0123": ["O 1"],
        "03-03-REDLRB-DTC0123": ["S 2"],
        "03-03-REDEML-DTC0123": ["O 1", "S 2", "S 3"],
    }


def test_a_call_is_added_then_changed_then_deleted(published):
    reversal = {"at": "2026-03-04 10:00", "do": "reverse", "action": "4711"}
    files = published("REDEMG", [reversal], CALL | {"announced": "2026-03-02", "accrued": "1.25"})
    assert column(files, "record_type", "redemption_id", "lottery_indicator", "total_lottery_amount") == {
        "03-02-REDEMG": ["A 4711 N 0"],
        "03-03-REDEMG": ["C 4711 Y 25000"],
        "03-04-REDEMG": ["D 4711 Y 0"],
    }
    [row] = files["03-02-REDEMG"]
    assert (row["principal_rate"], row["accrued_income_rate"]) == (1020, Decimal("12.5"))
    assert (row["cusip_description"], row["lottery_base_denomination"]) == ("Comte d'Exemple Water 5% 2031", 5000)


def test_agent_comment_and_certificates_have_their_own_files(published):
    more = {"agent_name": "Example Trust", "comment": "word " * 20, "certificates": {"R-17": 25_000}}
    files = published("REDEM[ACX]", [], CALL | more)
    assert [row["agent_name"] for row in files["03-03-REDEMA"]] == ["Example Trust"]
    assert [len(row["comment_text"].split()) for row in files["03-03-REDEMC"]] == [14, 6]
    assert [row["certificate_called_quantity"] for row in files["03-03-REDEMX"]] == [25_000]


def test_a_full_call_gives_its_last_days_and_its_chills_reach_elism(published):
    files = published("", [], TERMS | {"kind": "full_call"})
    [row] = files["03-02-REDEMG"]
    assert (row["activity_type"], row["lottery_indicator"]) == ("77F", "")
    assert (row["last_day_for_pledge"], row["last_day_for_delivery"]) == (date(2026, 3, 2), date(2026, 3, 3))
    evenings = [files[f"03-0{day}-ELISM"][0]["fed_fund_and_chill_status_flag"] for day in (2, 3, 4)]
    assert evenings == ["00000001", "01100001", "01110001"]


@pytest.mark.parametrize(("kind", "prefix"), [("partial_prerefunding", "pre_ref"), ("partial_defeasance", "def")])
def test_a_split_names_both_new_issues(published, kind, prefix):
    split = CALL | {"kind": kind, "new_isin": NEW, "remainder_isin": REST}
    files = published("REDEMG", [], split, securities=[*SECURITIES, {"isin": NEW, **AT_DTC}, {"isin": REST, **AT_DTC}])
    names = f"{prefix}_cusip_number", f"non_{prefix}_cusip_number"
    assert column(files, *names) == {"03-03-REDEMG": ["392690RA3 392690RB1"]}


def test_money_market_maturities_have_files_of_their_own(published):
    maturity = TERMS | {"kind": "mmi_maturity", "municipal": False, "paying_agent": C, "comment": "At par"}
    files = published("RED", [], maturity)
    assert list(files) == ["03-02-REDMMA", "03-02-REDMMC", "03-02-REDMMG"]
    assert files["03-02-REDMMG"][0]["mmi_indicator"] == "Y"


def test_limited_securities_are_listed_each_evening(published):
    files = published("LTDMST", securities=[*MARKET["securities"], SECURITIES[1]], end="2026-03-03")
    assert column(files, "international_identifier") == {"03-02-LTDMST": [TD], "03-03-LTDMST": [TD]}


TRUST = [SECURITIES[0], SECURITIES[1] | {"sponsor": B, "transfer_agent": C}]
ENTRY = {"at": "09:00", "by": A, "do": "ivors", "ref": "V", "isin": BOND, "quantity": 30}


def test_ivors_files_follow_a_transaction_through_its_days(published):
    price = {"at": "13:00", "by": C, "do": "ivors_update", "ref": "V", "changed": "bid_price", "bid_price": "9.50"}
    files = published("IVR", [ENTRY, price], securities=TRUST)
    agents = {name[:-8]: rows for name, rows in files.items() if name.endswith(C)}
    assert column(agents, "addressee_type", "status_code", "bid_price_indicator", "settlement_amount") == {
        "03-02-IVRDAY": ["T 100 N 0.00"],
        "03-02-IVRDA2": ["T 200 Y 285.00"],
        "03-02-IVRDA3": ["T 200 Y 285.00"],
        "03-02-IVREOD": ["T 200 Y 285.00"],
        "03-03-IVREOD": ["T 300 N 285.00"],
    }
    assert {name[-7:] for name in files} == {B, C}
    assert files[f"03-02-IVRDAY-{B}"][0]["addressee_type"] == "S"


@pytest.mark.parametrize(
    ("start", "end", "elism", "ivors"),
    [
        ("01-16", "01-20", "16 20", "16 19 20"),  # Martin Luther King Day
        ("02-13", "02-17", "13 17", "13 17"),  # Presidents' Day
        ("04-02", "04-03", "02 03", "02 03"),  # Good Friday
        ("10-09", "10-12", "09 12", "09 12"),  # Columbus Day
    ],
)
def test_each_family_keeps_its_own_holidays(published, start, end, elism, ivors):
    files = published("", [ENTRY], securities=TRUST, start=f"2026-{start}", end=f"2026-{end}")
    days = [" ".join(name[3:5] for name in files if name.endswith(word)) for word in ("ELISM", f"IVREOD-{B}")]
    assert days == [elism, ivors]


def test_a_header_has_the_time_of_publication(published, tmp_path):
    published("", [], CALL)
    with read_file(tmp_path / f"files/2026-03-03-REDEML-{A}.dat") as reader:
        assert [reader.header[name] for name in ("signon_id", "load_date", "load_time")] == [
            "0123",
            "03/03/26",
            "18:30:00",
        ]


def test_a_figure_too_large_for_its_field_stops_the_writing(published):
    with pytest.raises(InputError, match=r"REDEMG\.dat cannot hold its accrued_income_rate.*--write"):
        published("", [], CALL | {"accrued": 1000})
