import pytest

from cdl.ledger.facts import SecurityAdded
from tests.support import RY, TD, A, B, X, Y, run_day

SANCTIONED, ONLY_AT_CDS = "CA0084741085", "CA05534B7604"
SECURITIES = [
    {"isin": RY, "price_cad": 100},
    {"isin": TD, "price_cad": 80, "eligibility": "limited"},
    {"isin": SANCTIONED, "price_cad": 1, "ofac": True},
    {"isin": ONLY_AT_CDS, "price_cad": 1, "eligibility": "cds_only"},
]
GOOD = {"at": "09:00", "by": A, "do": "deliver", "ref": "R", "contra": X, "quantity": 1, "amount": 100}


@pytest.mark.parametrize(
    ("change", "code"),
    [
        ({"contra": "CDSNONE"}, "IEXE"),
        ({"contra": A}, "IEXE"),
        ({"by": Y}, "IEXE"),
        ({"isin": "CA29250N1050"}, "DSEC"),
        ({"isin": SANCTIONED}, "DSEC"),
        ({"isin": TD, "contra": B}, "DSEC"),
        ({"isin": ONLY_AT_CDS, "contra": B}, "DSEC"),
        ({"quantity": "1.5"}, "DQUA"),
        ({"quantity": -1}, "DQUA"),
        ({"quantity": 0}, "DQUA"),
        ({"quantity": 10**14}, "DQUA"),
        ({"isin": "CA99997Z1099"}, "DQUA"),
        ({"amount": 0}, "DMON"),
        ({"amount": -1}, "DMON"),
        ({"amount": 10**12}, "DMON"),
        ({"isin": "CA99997Z1099", "quantity": 0, "amount": "500000.01"}, "DMON"),
        ({"settle": "2026-03-07"}, "DDAT"),
        ({"settle": "2026-07-01"}, "DDAT"),
        ({"trade_date": "2026-03-03"}, "DTRD"),
        ({"contra": A, "isin": SANCTIONED, "quantity": 0, "amount": 0}, "IEXE"),
        ({"isin": SANCTIONED, "quantity": 0, "amount": 0}, "DSEC"),
        ({"quantity": 0, "amount": 0, "settle": "2026-03-07"}, "DQUA"),
    ],
)
def test_the_first_edit_to_fail_rejects_with_no_id_and_no_fee(change, code):
    day = run_day([GOOD | change], securities=SECURITIES)
    assert day.rows("trades", "status reason trade_id") == [f"rejected {code}"]
    assert day.rows("fees", "usd") == []


@pytest.mark.parametrize(
    "change",
    [
        {"settle": "2026-02-27"},
        {"settle": "2026-02-16"},  # CDS runs on Family Day.
        {"isin": "CA99997Z1099", "quantity": 0, "amount": "500000.00"},
        {"quantity": "1.0"},
    ],
)
def test_what_is_just_inside_an_edit_is_made(change):
    assert run_day([GOOD | change]).outcome("R") == "made 09:00"


def test_only_its_submitters_accepted_trade_uses_up_a_reference():
    day = run_day([GOOD | {"amount": 0}, GOOD, GOOD, GOOD | {"by": X, "contra": A}])
    assert day.rows("trades", "status reason trade_id") == [
        "rejected DMON",
        "made  T000000001",
        "rejected REFE",
        "made  T000000002",
    ]


def test_dates_default_to_the_day_or_else_to_the_next_cds_day():
    events = [GOOD | {"at": "2026-03-06 18:00"}, GOOD | {"at": "2026-03-07 09:00", "ref": "S"}]
    day = run_day(events, start="2026-03-06", end="2026-03-09")
    assert day.rows("trades", "settle_date trade_date made_at") == [
        "2026-03-06 2026-03-06 2026-03-09 05:00:00",
        "2026-03-09 2026-03-07 2026-03-09 05:00:00",
    ]


@pytest.mark.parametrize(
    ("change", "outcome"),
    [
        ({"at": "15:59:59"}, "made 15:59"),
        ({"at": "16:00"}, "rejected DDAT"),
        ({"settle": "2026-02-27"}, "rejected DDAT"),
        ({"settle": "2026-05-25"}, "rejected DDAT"),  # Memorial Day
        ({"settle": "2026-07-01"}, "confirmed"),  # Canada Day
        ({"contra": X}, "rejected IEXE"),
        ({"isin": TD}, "rejected DSEC"),
        ({"quantity": 0}, "rejected DQUA"),
    ],
)
def test_edits_of_an_ordinary_delivery(change, outcome):
    event = {"at": "09:00", "by": A, "do": "dtc_deliver", "ref": "D", "contra": B, "quantity": 1}
    assert run_day([event | change]).outcome("D") == outcome


def test_a_security_that_only_cds_knows_joins_with_limited_eligibility_once():
    buy = GOOD | {"do": "receive", "isin": ONLY_AT_CDS}
    day = run_day([buy, buy | {"ref": "S"}, buy | {"ref": "I", "contra": B}], securities=SECURITIES)
    assert [event.isin for event in day.facts(SecurityAdded)] == [ONLY_AT_CDS]
    assert day.rows("trades", "status") == ["pending", "pending", "rejected"]
