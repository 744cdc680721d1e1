"""Rows that cancel or correct others."""

import pytest

from tests.importing.support import Import
from tests.importing.test_blotters import BUY, HEAD

MORE = "Buy,ALDR,120,10.00,1200.00,CAD,2026-03-16\n"
OTHER = "Buy,BRCH,7,10.00,70.00,CAD,2026-03-16\n"


@pytest.mark.parametrize("undoing", ["Buy,ALDR,-100,10.00,-1000.00", "Cancel buy,ALDR,100,10.00,1000.00"])
def test_a_reversal_takes_one_trade_with_it(tmp_path, undoing):
    day = Import(tmp_path, f"{HEAD}{undoing},CAD,2026-03-17\n{BUY}{BUY}")
    assert (len(day.trades()), list(day.left_out.values())) == (1, ["a cancelled trade"] * 2)


def test_a_short_sale_with_another_sign_is_no_reversal(tmp_path):
    rows = BUY.replace("Buy", "Sell").replace(",100,", ",-100,") + BUY.replace("Buy", "Short Sell")
    assert Import(tmp_path, HEAD + rows).trades() == ["sell 100 CAD 1000.00"] * 2


def test_a_cancelled_order_takes_another_row_only_by_its_reference(tmp_path):
    rows = f"A,New,{BUY}A,Cancelled,{BUY}B,Cancelled,{BUY}C,Failed,{BUY}D,Rejected,{BUY}"
    day = Import(tmp_path, f"Ref,Status,{HEAD}{rows}")
    assert day.trades("ref") == ["C"]
    assert [doubt.line for doubt in day.result.reading.intake.doubts] == [4]


@pytest.mark.parametrize(
    ("columns", "rows", "meant"),
    [
        ("Ref,Action", f"A,NEW,{BUY}A,COR,{MORE}", ["120"]),
        ("Ref,Action", f"A,COR,{MORE}A,NEW,{BUY}", ["120"]),
        ("Ref,Action", f"A,NEW,{BUY}A,CAN,{BUY}", []),
        ("Ref,Action", f"A,NEW,{BUY}A,COR,{MORE}A,CAN,{MORE}", []),
        ("Ref,Action", f"A,NEW,{BUY}A,CANC,,,,,,,\n", []),
        ("Ref,Cancel Indicator", f"A,N,{BUY}A,Y,{BUY}", []),
        ("Ref,Status", f"A,Busted,{BUY}", []),
        ("Ref,Status", f"A,Filled,{BUY}B,Open,{MORE}C,Unfilled,{MORE}", ["100"]),
        ("Ref,Status,Version", f"A,Amended,3,{MORE}A,New,1,{BUY}A,Amended,2,{BUY}", ["120"]),
        ("ExecID,ExecType,ExecRefID", f"A,F,,{BUY}B,H,A,{BUY}", []),
        ("ExecID,ExecType,ExecRefID", f"A,F,,{BUY}B,G,A,{MORE}", ["120"]),
        ("Ref,Original Trade ID", f"A,A,{BUY}B,A,{MORE}", ["120"]),
        ("Ref", f"A,{BUY}A,{BUY.replace('Buy', 'Sell Cancel')}", []),
    ],
)
def test_what_stands_after_cancellations_and_corrections(tmp_path, columns, rows, meant):
    day = Import(tmp_path, f"{columns},{HEAD}{rows}Z{',' * len(columns.split(','))}{OTHER}")
    assert day.trades("quantity") == [*meant, "7"]
    assert len(day.left_out) == rows.count("\n") - len(meant)


def test_a_correction_that_does_not_say_of_what_is_a_warning(tmp_path):
    day = Import(tmp_path, f"Status,{HEAD}New,{BUY}Amended,{MORE}")
    assert "no reference says which" in str(day.result.reading.intake.doubts)


def test_what_was_filled_of_a_cancelled_order_stands_with_a_warning(tmp_path):
    content = "Side,Symbol,Status,Total Qty,Filled,Price,Avg Price,Date\nB,ALDR.TO,Cancelled,100,30,@11,10,2026-03-16\n"
    day = Import(tmp_path, content)
    assert day.trades() == ["buy 30 CAD 300.00"]
    assert "the status is 'Cancelled'" in str(day.result.reading.intake.doubts)
