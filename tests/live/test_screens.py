"""The screens as HTML. The figures are worked from the market in tests/support.py."""

import re

import pytest

import cdl
from cdl.ledger.commands import Unrecorded
from cdl.ledger.commits import Commit, Disposition, Step
from cdl.ledger.facts import CashMoved
from cdl.live.store import CannotStoreError
from cdl.live.web.pages import SCREENS
from sim_runs import LESSONS
from tests.live.harness import B_ANSWERS_BY_HAND, OPERATOR, rows_of, sale, text_of
from tests.support import RY, TD, A, B, X

ORDER = {"ref": "N1", "contra": X, "isin": RY, "quantity": "100", "amount": "10,000.00", "settle": "", "trade_date": ""}
MORNING = f"""
- {{at: "09:00", by: {A}, do: deliver, ref: N1, contra: {X}, quantity: 100, amount: 10000}}
- {{at: "09:10", by: {A}, do: receive, ref: S1, contra: {X}, quantity: 30, amount: 3000}}
- {{at: "09:20", by: {A}, do: pay, ref: P1, contra: {B}, amount: 500}}
- {{at: "09:30", by: {A}, do: prepay, amount: 200}}
- {{at: "09:40", by: {A}, do: deliver, ref: BIG, contra: {X}, quantity: 5000, amount: 70000}}
"""


def errors_of(response):
    return {name: text_of(text) for name, text in re.findall(r'id="(\w+)-note" class="error">(.*?)</p>', response.text)}


def typed_in(response):
    return dict(re.findall(r'<input id="(\w+)"[^>]* value="([^"]*)"', response.text))


def test_the_money_screens_agree_with_the_day(local):
    link = local(MORNING)
    link.move("09:05")
    tab = link.sign_in(A)  # The figures are then built in two stretches.
    link.move("10:00")
    assert tab.rows("statement") == [
        "09:30:00 Prepayment BANK CAD 200.00 6,700.00",
        f"09:20:00 78 Payment orders P1 {B} CAD 500.00 6,500.00",
        f"09:10:00 26 Deliver orders S1 {X} CAD 3,000.00 7,000.00",
        f"09:00:00 26 Deliver orders N1 {X} CAD 10,000.00 10,000.00",
    ]
    # 1,000,000 + 900 x 67.50 + 7,200 - 2,340 - 390 + 144
    assert "CAD 1,000,000.00 1,006,700.00 left Collateral monitor USD 1,065,364.00" in text_of(
        tab.get("statement").text
    )
    assert tab.rows("totals") == [
        "26 Deliver orders CAD 2 3,000.00 10,000.00 7,000.00",
        "78 Payment orders CAD 1 500.00 0.00 -500.00",
        "Prepayment CAD 1 0.00 200.00 200.00",
        "Total CAD 4 3,500.00 10,200.00 6,700.00",
    ]
    assert tab.rows("balances")[-1] == "Total CAD 6,700.00 70,000.00 0.00 76,700.00"
    assert [row.split()[-1] for row in tab.rows("adjustments")] == ["144.00", "390.00", "2,340.00", "7,200.00"]
    assert [row.split()[4] for row in tab.rows("made?code=26")] == ["S1", "N1"]
    assert tab.rows("positions") == [f"{RY} 100.00 10% 900 0 30 930 0"]

    link.move("2026-03-03 06:00")
    assert tab.rows("totals") == []
    assert tab.rows("funds?day=2026-03-02")[0] == f"17:00:00 Credit BANK {A} CAD 6,700.00"
    assert "at the cutoff CAD 6,700.00" in text_of(tab.get("statement?day=2026-03-02").text)
    assert tab.rows("activity?day=2026-03-02&find=big") == [
        f"16:00:00 026 Shares 700 northbound 5099 {RY} -5,000 BIG Drop"
    ]


@pytest.mark.parametrize(
    ("query", "refs"),
    [
        ("", "BIG P1 S1 N1"),
        ("status=pending", "BIG"),
        ("status=made&side=receive", "P1 S1"),
        ("kind=southbound", "S1"),
        ("find=dtc0456", "P1"),
        ("settle=2026-03-03", ""),
        ("status=awaiting", ""),
        ("page=%C2%B2&day=x", "BIG P1 S1 N1"),
    ],
)
def test_filters(local, query, refs):
    link = local(MORNING)
    link.move("10:00")
    assert [row.split()[0] for row in link.sign_in(A).rows(f"trades?{query}")] == refs.split()


def test_pages_leave_no_trade_out(local):
    link = local([{"at": "05:00", "do": "pay", "by": A, "contra": X, "amount": 1, "ref": f"P{n}"} for n in range(101)])
    tab = link.sign_in(A)
    shown = [row.split()[0] for page in (1, 2, 3) for row in tab.rows(f"trades?page={page}")]
    assert shown == [f"P{n}" for n in reversed(range(101))]


def test_the_counter_holds_what_came_in_the_night_before_a_us_holiday(local):
    order = f'- {{at: "10:00", by: {A}, do: dtc_deliver, ref: O1, contra: {B}, quantity: 40, settle: 2026-01-20}}'
    link = local(order, start="2026-01-16")
    link.move("2026-01-19 09:00")  # Martin Luther King Day
    tab = link.sign_in(B)
    assert tab.rows("positions") == [f"{RY} 100.00 10% 40 40 0 0 0"]
    assert "reports the link's movements on Tue 20 Jan 2026" in tab.get("activity").text


@pytest.mark.parametrize(
    ("typed", "errors"),
    [
        ({"quantity": "ten", "amount": "1.001"}, {"quantity": "not a number", "amount": "fraction of a cent"}),
        ({"ref": "", "settle": "soon"}, {"ref": "needed", "settle": "soon"}),
        ({"contra": "CDSNONE"}, {"contra": "IEXE"}),
        ({"isin": TD, "contra": B}, {"isin": "DSEC"}),
        ({"settle": "2026-03-07"}, {"settle": "DDAT"}),
        ({"currency": "free"}, {"amount": "no amount"}),
    ],
)
def test_a_fault_stands_beside_its_field_and_nothing_typed_is_lost(local, typed, errors):
    response = local().sign_in(A).post("entry/deliver", **ORDER | typed)
    assert response.status_code == 422
    assert errors_of(response).keys() == errors.keys()
    assert all(cause in errors_of(response)[name] for name, cause in errors.items())
    assert typed_in(response) == {name: (ORDER | typed)[name] for name in ORDER}


def test_each_kind_of_order_can_be_entered(local):
    link = local()
    tab = link.sign_in(A)
    tab.post("entry/receive", **ORDER)
    tab.post("entry/deliver", **ORDER | {"ref": "F1", "amount": "", "currency": "free"})
    tab.post("entry/payment", ref="P1", contra=B, amount="5", do="collect")
    assert [(row["ref"], row["deliverer"], row["currency"], row["status"]) for row in link.trades()] == [
        ("N1", X, "CAD", "made"),
        ("F1", A, "", "made"),
        ("P1", A, "CAD", "made"),
    ]
    assert [row.split()[-1] for row in tab.rows("made?code=26")] == ["Free", "CAD"]


def test_entry_closes_at_five_but_a_cancel_does_not(local):
    link = local()
    tab = link.sign_in(A)
    link.move("16:59:59")
    assert "accepted" in tab.post("entry/deliver", **ORDER).text
    link.move("17:00")
    response = tab.post("entry/deliver", **ORDER | {"ref": "LATE"})
    assert "from 05:00 to 17:00" in response.text
    assert typed_in(response)["ref"] == "LATE"
    tab.post("trades/1", action="cancel")
    assert [row["status"] for row in link.trades()] == ["cancelled"]


def test_holds_and_the_links_refusals(local):
    link = local(accounts=B_ANSWERS_BY_HAND)
    link.send(A, sale("N1", buyer=B))
    seller, buyer = link.sign_in(A), link.sign_in(B)
    assert "Only the contra may confirm" in seller.post("trades/1", action="confirm").text
    assert "Only the contra" not in buyer.get("trades/1").text
    seller.post("trades/1", action="hold")
    assert "Confirmed Held" in text_of(buyer.post("trades/1", action="confirm").text)
    seller.post("trades/1", action="release")
    assert link.trades()[0]["status"] == "made"
    assert "*CDL" in buyer.post("trades/1", action="reclaim").text


def test_a_double_click_prepays_once(local):
    tab = local().sign_in(A)
    pages = [tab.post("funds", amount="200", once=once) for once in ("a", "a", "b")]
    assert [len(rows_of(page)) for page in pages] == [1, 1, 2]


def test_a_full_disk_gives_the_form_back(local):
    def full(_):
        raise CannotStoreError("the disk is full")

    link = local()
    link.region.store.append = full
    response = link.sign_in(A).post("entry/deliver", **ORDER)
    assert (response.status_code, typed_in(response), link.trades()) == (503, ORDER, [])


def test_the_console(local):
    link = local(accounts={X: {"answers": "manual"}})
    link.send(A, sale("N1"))
    tab = link.sign_in(OPERATOR)
    assert "already at" in errors_of(tab.post("clock", when="04:00"))["when"]
    assert "later" in errors_of(tab.post("link", do="extend", to="15:00"))["to"]
    assert "Settling until 16:30" in tab.post("link", do="extend", to="16:30").text
    assert "Link to CDS down" in tab.post("link", do="outage", by="").text
    tab.post(f"/screens/{X}/trades/1", action="confirm", **{"from": "console"})
    tab.post("clock", when="16:15")
    assert "Link to CDS down" not in tab.post("link", do="restore", by="").text
    assert link.trades()[0]["made_at"] == "2026-03-02 16:15:00"
    tab.post("link", do="outage", by=A)
    assert "when the connection is restored" in link.sign_in(A).post("entry/deliver", **ORDER | {"ref": "N2"}).text


def test_users_text_stays_text(local):
    markup = '"><script>alert(1)</script>'
    link = local(name=markup, accounts={B: {"name": markup}})
    link.send(A, sale("N1").replace("SAFE//0123", f"SAFE//{markup}"))
    tab = link.sign_in(OPERATOR)
    pages = [tab.post(f"/screens/{A}/entry/deliver", **ORDER | {"contra": markup, "isin": markup})]
    pages += map(tab.get, ["", "trades", "trades/1", f"trades?find={markup}&done={markup}", f"/screens/{A}/messages"])
    assert all("&lt;" in page.text and "<script>alert" not in page.text.lower() for page in pages)


def test_an_unknown_activity_code_breaks_no_screen(local):
    link = local()
    ledger, now = link.region.ledger, link.region.now
    payment = Step(CashMoved(now, 0, "BANK", A, cdl.base.money.CENT, "99"), [])
    ledger.fold([Commit(ledger.commits + 1, now, Unrecorded(), Disposition.DONE, [payment])])
    tab = link.sign_in(A)
    assert {tab.get(screen.path).status_code for screen in SCREENS} == {200}
    assert tab.rows("totals")[0] == "99 CAD 1 0.00 0.01 0.01"


@pytest.mark.long
@pytest.mark.parametrize("lesson", sorted(LESSONS.glob("*.yaml")), ids=lambda path: path.stem)
def test_every_screen_opens_on_every_lesson(local, lesson):
    scenario = cdl.load_scenario(lesson)
    link = local(scenario=scenario)
    tab = link.sign_in(OPERATOR)
    link.move(f"{scenario.last_day} 16:10")
    paths = ["", "trades", *(f"trades/{entry}" for entry, _ in enumerate(link.trades(), 1))]
    for account in link.region.participants:
        screens = [each.path for each in SCREENS if each.at_cds or account.startswith("DTC")]
        screens += [f"{path}?day={scenario.start}" for path in screens]
        screens += [f"trades/{entry}" for entry in link.region.index.entries[account]]
        paths += [f"/screens/{account}", *(f"/screens/{account}/{path}" for path in screens)]
    assert {tab.get(path).status_code for path in paths} == {200}
