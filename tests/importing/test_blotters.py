"""Tables of trades, a kind of trouble at a time. Every expected value is worked by hand."""

from datetime import date, datetime

import openpyxl
import pytest
from stdnum import isin

import cdl
from tests.importing.support import Import
from tests.support import RY, TD

HEAD = "Side,Symbol,Qty,Price,Net Amount,Ccy,Trade Date\n"
BUY = "Buy,ALDR,100,10.00,1000.00,CAD,2026-03-16\n"


def question(tmp_path, content, **mapping):
    with pytest.raises(cdl.InputError) as caught:
        Import(tmp_path, content, **mapping)
    assert not (tmp_path / "day").exists()
    return str(caught.value)


def workbook(tmp_path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    (tmp_path / "in").mkdir(exist_ok=True)
    book.save(tmp_path / "in/blotter.xlsx")
    return book


# Direction


@pytest.mark.parametrize(
    ("buy", "sell"),
    [
        ("B", "S"),
        ("achat", "VENTE"),
        ("A", "V"),
        ("RVP", "DVP"),
        ("Receive vs payment", "Deliver"),
        ("1", "2"),
        ("BOT", "SLD"),
        ("BUYL", "SELLL"),
        ("Long", "Short"),
        ("RAP", "DAP"),
        ("1", "6"),
        ("Market buy", "Sell short"),
        ("YOU BOUGHT ALDER DIVIDEND FUND", "YOU SOLD BEST BUY CANCEL INC"),
    ],
)
def test_words_for_a_side(tmp_path, buy, sell):
    day = Import(tmp_path, HEAD + BUY.replace("Buy", buy) + BUY.replace("Buy", sell))
    assert day.trades() == ["buy 100 CAD 1000.00", "sell 100 CAD 1000.00"]


@pytest.mark.parametrize(
    "content",
    [
        "Ticker,Shares,Price,Ccy,Date\nALDR,100,10,CAD,2026-03-16\nALDR,-40,11,CAD,2026-03-16",
        "Ticker,Shares,Amount,Ccy,Date\nALDR,100,(1000),CAD,2026-03-16\nALDR,40,440,CAD,2026-03-16",
        "Ticker,Shares,Amount,Ccy,Date\nALDR,100,1000.00 DR,CAD,2026-03-16\nALDR,40,440.00 CR,CAD,2026-03-16",
        "Ticker,Shares,Debit,Credit,Ccy,Date\nALDR,100,1000,,CAD,2026-03-16\nALDR,40,,440,CAD,2026-03-16",
        "Ticker,Bought,Sold,Price,Ccy,Date\nALDR,100,,10,CAD,2026-03-16\nALDR,,40,11,CAD,2026-03-16",
        "Ticker,Type,Qty,Price,Ccy,Date\nALDR,DVP,100,10,CAD,2026-03-16\nALDR,DVP,-40,11,CAD,2026-03-16",
        "Ticker,Type,Qty,Price,Ccy,Date\nALDR,Trade,100,10,CAD,2026-03-16\nALDR,Trade,-40,11,CAD,2026-03-16",
        "Date,Description,Amount,Ccy\n2026-03-16,Bought 100 ALDR @ 10,-1000,CAD\n2026-03-16,Sold 40 ALDR @ 11,440,CAD",
        "Buys\nTicker,Qty,Price,Ccy,Date\nALDR,100,10,CAD,2026-03-16\nSales\nALDR,40,11,CAD,2026-03-16",
        "Sales desk\nTicker,Qty,Price,Ccy,Date\nALDR,100,10,CAD,2026-03-16\nALDR,-40,11,CAD,2026-03-16",
        "Ticker,Side,Amount,Filled,Avg Px,Date\nA CN,B,100,100,10,2026-03-16\nA CN,S,900,40,11,2026-03-16",
        "Ticker,Side,OrderQty,LastQty,AvgPx,LastPx,Date\nA CN,1,500,100,9,10,2026-03-16\nA CN,2,50,40,9,11,2026-03-16",
        "Ticker,Side,Executed Qty,Allocated Qty,Price,Date\nA CN,B,500,100,10,2026-03-16\nA CN,S,50,40,11,2026-03-16",
        "Sym,B/S,Settled Qty,Qty,Settled Amt,Amt,Date\nA CN,B,0,100,0,1000,20260316\nA CN,S,4,40,44,440,20260316",
        "Ticker,Side,Amount,Price,Ccy,Date\nALDR,B,100,10,CAD,2026-03-16\nALDR,S,40,11,CAD,2026-03-16",
    ],
)
def test_other_ways_to_show_direction_and_quantity(tmp_path, content):
    assert Import(tmp_path, content).trades() == ["buy 100 CAD 1000.00", "sell 40 CAD 440.00"]


def test_free_deliveries(tmp_path):
    rows = "RFP,ALDR,100,,,,2026-03-16\nDeliver free,ALDR,30,10.00,,,2026-03-16\nDeliver,ALDR,20,,,,2026-03-16\n"
    day = Import(tmp_path, HEAD + rows)
    assert day.trades() == ["buy 100 free", "sell 30 free", "sell 20 free"]
    assert day.all_settle_on_their_dates


# Amounts and currencies


@pytest.mark.parametrize(
    ("columns", "cells", "meant"),
    [
        ("Gross Amount,Net Amount,Ccy", "1000,1009.95,CAD", "CAD 1009.95"),
        ("Total,Principal,Ccy", "1.09,1000,cdn", "CAD 1000.00"),  # That total is of the fees.
        ("Amount", '"(US$1,000.00)"', "USD 1000.00"),
        ("Amount", "1 000.00 $ CA", "CAD 1000.00"),
        ("Amount (USD)", "1000", "USD 1000.00"),
        ("Amount (CAD),Currency", "1370,USD", "CAD 1370.00"),
        ("Amount ($000),Devise", "1.01,Dollar canadien", "CAD 1010.00"),
        ("Price Currency,Total,Account Currency", "USD,920.00,EUR", "USD 1000.00"),
        ("Price Currency,Total,Account Currency", "USD,1370.00,CAN", "CAD 1370.00"),
        (",Value,", "USD,-920.00,EUR", "USD 1000.00"),
        ("Currency", "U.S. dollars", "USD 1000.00"),
        ("Net Amount CAD,Net Amount USD", ",1000", "USD 1000.00"),
        ("Net Amount CAD,Net Amount USD", "1370,1000", "USD 1000.00"),
        ("Net Amount (Base),Net Amount (Local),Ccy", "1050,1000,USD", "USD 1000.00"),
        ("Principal,Accrued Interest,Ccy", "1000,12.50,CAD", "CAD 1012.50"),
        ("Net,Accrued Interest,Ccy", "1012.50,12.50,CAD", "CAD 1012.50"),
        ("Type", "FOP Delivery", "free"),
        ("Exchange", "TSX", "CAD 1000.00"),
    ],
)
def test_the_amount_that_settles(tmp_path, columns, cells, meant):
    day = Import(tmp_path, f"Date,Side,Symbol,Qty,Price,{columns}\n2026-03-16,Buy,ALDR,100,10.00,{cells}\n")
    assert day.trades("amount") == [meant]
    assert day.all_settle_on_their_dates
    assert day.result.reading.intake.doubts == []


@pytest.mark.parametrize(
    ("columns", "cells"),
    [
        ("Face Value", "50000"),
        ("Nominal,Coupon", "50000,3.25"),
        ("Quantity,Maturity", "50000,2030-06-01"),
        ("Quantity,Description", "50000,ROYAL BANK 3.25% 2030"),
        ("Quantity,Type", "50000,Corporate Bond"),
    ],
)
def test_a_bond_is_priced_for_a_hundred(tmp_path, columns, cells):
    content = f"Side,ISIN,{columns},Price,Date\nB,{RY},{cells},99.5,2026-03-16\n"
    assert Import(tmp_path, content).trades() == ["buy 50000 CAD 49750.00"]


def test_an_amount_that_is_far_from_the_price_or_cannot_be_checked_gets_a_warning(tmp_path):
    day = Import(tmp_path, HEAD + BUY * 2 + BUY.replace("1000.00", "10000.00") + BUY.replace("10.00", "#REF!"))
    assert day.trades("amount")[2:] == ["CAD 10000.00", "CAD 1000.00"]
    assert [doubt.line for doubt in day.result.reading.intake.doubts] == [4, 5]


# Dates


@pytest.mark.parametrize(
    "written",
    [
        "20260316",
        "16 mars 2026",
        "lundi 16 mars 2026 à 10 h 02",
        "16-MAR-26",
        "3/16/26",
        "16.03.2026",
        "03162026",
        "20260316;100211",
        "03/18/2026 as of 03/16/2026",
        "2026-03-16T00:00:00Z",
        "2026-03-17T01:00:00Z",
        "46097",
    ],
)
def test_spellings_of_a_date(tmp_path, written):
    day = Import(tmp_path, HEAD + BUY.replace("2026-03-16", written))
    assert day.trades("trade_date settle_date") == ["2026-03-16 2026-03-17"]


@pytest.mark.parametrize(
    ("traded", "settles"),
    [
        ("2017-09-01", "2017-09-07"),
        ("2024-05-24", "2024-05-28"),
        ("2024-05-27", "2024-05-28"),
        ("2026-04-02", "2026-04-06"),
    ],
)
def test_a_missing_settlement_date_follows_the_cycle_then_in_force(tmp_path, traded, settles):
    assert Import(tmp_path, HEAD + BUY.replace("2026-03-16", traded)).trades("settle_date") == [settles]


@pytest.mark.parametrize("dates", ["03/04/2026,03/05/2026", "04/03/2026,05/03/2026", "26-03-04,26-03-05"])
def test_the_settlement_date_shows_the_order_of_the_trade_date(tmp_path, dates):
    day = Import(tmp_path, HEAD.replace("Date", "Date,Settle Date") + BUY.replace("2026-03-16", dates))
    assert day.trades("trade_date settle_date") == ["2026-03-04 2026-03-05"]


def test_one_file_shows_how_anothers_dates_are_written(tmp_path):
    files = {name: HEAD + BUY.replace("2026-03-16", day) for name, day in (("a", "04/03/2026"), ("b", "16/03/2026"))}
    assert Import(tmp_path, files).trades("trade_date") == ["2026-03-04", "2026-03-16"]


def test_a_trade_after_the_cutoff_of_its_settlement_date_still_settles_on_it(tmp_path):
    day = Import(tmp_path, HEAD.replace("Date", "Date,Value Date") + BUY.replace("-16", "-16 16:20,2026-03-16"))
    assert day.trades("made_at") == ["2026-03-16 15:59:00"]
    assert any("after the cutoff" in each for each in day.result.assumed)


# Securities, counterparties and references


@pytest.mark.parametrize(
    ("column", "cell", "meant"),
    [
        ("CUSIP", "780087102", RY),
        ("CUSIP", "63671101", "CA0636711016"),
        ("CUSIP", "8474108", "CA0084741085"),
        ("CUSIP", "29250N10", "CA29250N1050"),
        ("Symbol", "780087102", RY),
        ("Security", RY.lower(), RY),
        ("Kennung", RY, RY),
    ],
)
def test_codes_of_a_security(tmp_path, column, cell, meant):
    assert Import(tmp_path, HEAD.replace("Symbol", column) + BUY.replace("ALDR", cell)).trades("isin") == [meant]


def test_a_ticker_alone_gets_a_valid_isin_unless_another_row_has_its_own(tmp_path):
    rows = f"{RY},{BUY.replace('ALDR', 'RY')},{BUY.replace('ALDR', 'ry')},{BUY},{BUY.replace('ALDR', 'ALDR.TO')}"
    first, second, *made_up = Import(tmp_path, f"ISIN,{HEAD}{rows}").trades("isin")
    assert first == second == RY
    assert len(set(made_up)) == 2
    assert all(isin.is_valid(each) and each.startswith("CA99") for each in made_up)


def test_counterparties(tmp_path):
    names = ["Northgate Capital", "NORTHGATE  capital", "Northgate Trust", "RBCT", "GAMACA20", "DTC0456", "", "弟惫"]
    day = Import(tmp_path, f"Broker,{HEAD}" + "".join(f"{name},{BUY}" for name in names))
    capital, again, trust, *others = day.trades("contra")
    assert capital == again == "CDSNORTHGAT" != trust
    assert others == ["CDSRBCT", "CDSGAMA", "DTC0456", "CDSSTREET", "CDSPARTY"]
    assert day.all_settle_on_their_dates


def test_a_dtc_counterparty_stands_at_cds_for_us_dollars_unless_the_map_insists(tmp_path):
    content = f"Contra,{HEAD}DTC0456,{BUY}DTC0456,{BUY.replace('ALDR', 'BRCH').replace('CAD', 'USD')}"
    assert Import(tmp_path, content).trades("kind") == ["intra", "southbound"]
    insisted = Import(tmp_path, content, counterparties={"dtc0456": "DTC0456"})
    assert insisted.left_out == {3: "the link would reject it: a trade within DTC is in CAD"}


def test_references(tmp_path):
    refs = ["A1", "A1", "A1-2", "T_7", "", "", "2026/03/16/EQ/000000017", "2026/03/16/EQ/000000018", "=1+1", "Réf"]
    day = Import(tmp_path, f"Ref,{HEAD}" + "".join(f"{ref},{BUY}" for ref in refs))
    found = day.trades("ref")
    assert found[:4] == ["A1", "A1-3", "A1-2", "T-7"]
    assert len(set(found)) == len(refs)
    assert day.all_settle_on_their_dates
    assert [trade.original_ref or trade.ref for trade in day.run.trades if trade.ref not in found[4:6]] == [
        ref for ref in refs if ref
    ]
    assert ",'=1+1," in (day.out / "instructions.csv").read_text()


def test_a_substitute_does_not_depend_on_the_other_rows(tmp_path):
    other = BUY.replace("ALDR", "BRCH")
    alone = Import(tmp_path, HEAD + BUY).trades("ref isin")
    assert Import(tmp_path, HEAD + other + BUY).trades("ref isin")[1:] == alone


# What is left out


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        (",Total,100,,1000.00,,", "a total"),
        ("Buy,Sous-total,100,10.00,1000.00,CAD,2026-03-16", "a total"),
        ("Buy total,ALDR,100,10.00,1000.00,CAD,", "a total"),
        (",,100,,1000.00,,", "no security"),
        ("Dividende,ALDR,100,0.10,10.00,CAD,2026-03-16", "a dividend or other distribution"),
        ("Custody fee,,,,-5,CAD,2026-03-16", "a fee or a tax"),
        ("Buy,USD.CAD,1000,1.37,1370,CAD,2026-03-16", "a currency conversion"),
        ("Achat de devises,X,1000,1.37,1370,CAD,2026-03-16", "a currency conversion"),
        ("Buy,ALDR,100,10.00,1000.00,EUR,2026-03-16", "a currency that the link does not settle"),
        ("Buy,ALDR  260320C00010000,1,2.00,200.00,CAD,2026-03-16", "an option or other derivative"),
        ("Buy,ALDR,3,2.00,609.95,CAD,2026-03-16", "an option or other derivative"),
        (
            "Buy,ALDR,0.5,10.00,5.00,CAD,2026-03-16",
            "the link would reject it: the quantity must be a whole number above 0",
        ),
        ("Received Dividend,ALDR,100,0.10,10.00,CAD,2026-03-16", "a dividend or other distribution"),
        ("Buy,USDCAD Curncy,1000,1.37,1370,CAD,2026-03-16", "a currency conversion"),
        ("Buy,PTH6 Index,1,1500,,CAD,2026-03-16", "an option or other derivative"),
        ("Buy,RY CN 03/20/26 C170 Equity,1,2,,CAD,2026-03-16", "an option or other derivative"),
        ("Buy,ALDR,0,10.00,,CAD,2026-03-16", "no quantity"),
        ("Buy,ALDR,100,,,CAD,2026-03-16", "no amount and no price"),
        ("Buy,ALDR,lots,10.00,1000.00,CAD,2026-03-16", "a value that cannot be read"),
        ("Buy,ALDR,100,10.00,1000.00,CAD,2026-02-30", "a value that cannot be read"),
        ("Buy,ALDR,100,10.00,US$1000.00,CAD,2026-03-16", "two currencies for one amount"),
        ("Buy,ALDR,1,000,10.00,10000.00,CAD,2026-03-16", "more cells than the header has"),
        ("Kauf,ALDR,100,10.00,1000.00,CAD,2026-03-16", "'Kauf', which is no known word for a trade"),
        ("Buy,ALDR,-7,10.00,70.00,CAD,2026-03-16", "a purchase of a negative quantity"),
    ],
)
def test_a_row_that_is_left_out_has_its_line_and_reason(tmp_path, row, reason):
    day = Import(tmp_path, f"Daily blotter\n\n{HEAD}{BUY}{row}\n{BUY}{BUY}")
    assert (day.trades(), day.left_out) == (["buy 100 CAD 1000.00"] * 3, {5: reason})


def test_a_company_or_a_fund_may_be_called_total(tmp_path):
    day = Import(tmp_path, f"Name,Fund,{HEAD}TOTAL,Total Return,{BUY}")
    assert (len(day.trades()), day.left_out) == (1, {})


@pytest.mark.parametrize(
    ("column", "cell"),
    [
        *(("Type", each) for each in ("Split Share", "DEP RECEIPT", "Good till cancel")),
        *(("Status", each) for each in ("Cancel Rejected", "Not Cancelled", "Open", "Failed")),
        ("Cancel Indicator", "N"),
    ],
)
def test_words_that_do_not_rule_a_trade_out(tmp_path, column, cell):
    assert Import(tmp_path, f"{column},{HEAD}{cell},{BUY}").trades() == ["buy 100 CAD 1000.00"]


def test_national_bank_is_no_empty_cell(tmp_path):
    assert len(set(Import(tmp_path, HEAD + BUY + BUY.replace("ALDR", "NA")).trades("isin"))) == 2


def test_a_heading_gives_the_currency_of_the_rows_below_it(tmp_path):
    head, row = "Side,ISIN,Qty,Price,Date\n", f"B,{RY},100,10,2026-03-16\n"
    content = f"Settlement currency: USD\n\n{head}{row}Total CAD,,,5\n{row}Settlement currency: CAD\n{head}{row}"
    assert Import(tmp_path, content).trades("currency") == ["USD", "USD", "CAD"]
    assert Import(tmp_path, f"Base currency: USD\n{head}{row}").trades("currency") == ["CAD"]


def test_a_price_in_one_currency_is_no_amount_in_another(tmp_path):
    rows = "".join(f"B,ALDR,100,10,{each},CAD,2026-03-16\n" for each in ("CAD", "USD"))
    day = Import(tmp_path, "Side,Symbol,Qty,Price,Trade Currency,Settlement Currency,Date\n" + rows)
    assert day.left_out == {3: "no amount in the currency of settlement"}


def test_the_firm_takes_the_first_number_that_no_counterparty_has(tmp_path):
    assert Import(tmp_path, f"Contra,{HEAD}DTC0001,{BUY}").trades("submitter contra") == ["DTC0002 DTC0001"]


# Several tables

STATEMENT = """\
Holdings,Header,Currency,Symbol,Quantity,Close Price,Value
Holdings,Data,CAD,ALDR,-500,10,-5000
Trades,Header,Level of Detail,Asset Category,Currency,Symbol,Date/Time,Quantity,T. Price,Proceeds
Trades,Data,Order,Stocks,CAD,ALDR,"2026-03-16, 10:00:00",-100,10,1000
Trades,Data,Execution,Stocks,CAD,ALDR,"2026-03-16, 10:00:00",-60,10,600
Trades,Data,Execution,Stocks,CAD,ALDR,"2026-03-16, 10:00:01",-40,10,400
Trades,SubTotal,,Stocks,CAD,ALDR,,-100,,1000
Trades,Header,Level of Detail,Asset Category,Currency,Symbol,Date/Time,Quantity,T. Price,Notional
Trades,Data,Execution,Futures,CAD,SXF,"2026-03-16, 11:00:00",-1,1500,300000
Levies,Header,Currency,Date/Time,Symbol,Quantity,Trade Price,Amount
Levies,Data,CAD,"2026-03-16, 10:00:00",ALDR,-100,10,-0.30
"""


def test_a_statement_with_sections_gives_each_trade_once(tmp_path):
    day = Import(tmp_path, STATEMENT)
    assert day.trades() == ["sell 60 CAD 600.00", "sell 40 CAD 400.00"]
    assert list(day.left_out) == [2, 4, 7, 9, 11]


def test_a_header_on_every_page(tmp_path):
    day = Import(tmp_path, f"{HEAD}{BUY}Page 2\n{HEAD}{BUY}")
    assert (len(day.trades()), day.left_out) == (2, {3: "no security"})


def test_a_web_page_under_the_name_of_a_workbook(tmp_path):
    page = """<html><style>td {color: red}</style><table><tr><td colspan=6>Op&eacute;rations</table>
    <table><tr><th>Date<th>Sens<th>Titre<th>Quantit&eacute;<th>Montant<br>net<th>Devise
    <tr><td rowspan=2>16 mars 2026<td>Achat<td><a href=x>ALDR</a><td>1&nbsp;500<td>15&#8239;000,50 $<td rowspan=2>CAD
    <tr><td>Vente<td>ALDR<td>500<td>5 100,00 $</table>"""
    assert Import(tmp_path, page, "export.xls").trades() == ["buy 1500 CAD 15000.50", "sell 500 CAD 5100.00"]


def test_a_workbook_with_typed_cells_and_a_currency_in_a_format(tmp_path):
    rows = [
        ["B/S", "CUSIP", "Qty", "Amount", "Date", "Check"],
        ["B", 63671101, 1500, 1.005e4, datetime(2026, 3, 16), "=1"],
    ]
    book = workbook(tmp_path, Notes=[["Prepared by the back office"]], Trades=rows)
    book["Trades"]["D2"].number_format = "[$USD] #,##0.00"
    book.save(tmp_path / "in/blotter.xlsx")
    assert Import(tmp_path, None, "blotter.xlsx").trades("isin amount") == ["CA0636711016 USD 10050.00"]


def test_a_formula_with_no_result_stops_the_import(tmp_path):
    workbook(tmp_path, Trades=[HEAD.split(","), ["B", "ALDR", 100, 10, "=C2*D2", "CAD", date(2026, 3, 16)]])
    assert "cell E2 of sheet 'Trades' was never calculated" in question(tmp_path, None, name="blotter.xlsx")


def test_a_sheet_of_purchases_and_one_of_sales(tmp_path):
    rows = [line.split(",")[1:] for line in (HEAD + BUY).splitlines()]
    workbook(tmp_path, Purchases=rows, Sales=rows)
    assert sorted(Import(tmp_path, None, "blotter.xlsx").trades("side")) == ["buy", "sell"]


def test_two_sheets_of_trades_are_a_question(tmp_path):
    rows = [line.split(",") for line in (HEAD + BUY).splitlines()]
    workbook(tmp_path, Monday=rows, Large=rows)
    assert "--table 'Monday' and --table 'Large'" in question(tmp_path, None, name="blotter.xlsx")
    assert len(Import(tmp_path, None, "blotter.xlsx", table="monday").trades()) == 1
    assert len(Import(tmp_path, None, "blotter.xlsx", table=["Monday", "Large"]).trades()) == 2


# Questions


@pytest.mark.parametrize(
    ("content", "option", "answer", "meant"),
    [
        (HEAD + BUY.replace("2026-03-16", "03/04/2026"), "--date-order", {"date_order": "mdy"}, "2026-03-04"),
        (HEAD + BUY.replace("2026-03-16", "26-03-04"), "--date-order ymd", {"date_order": "ymd"}, "2026-03-04"),
        (HEAD.replace(",Trade Date", "") + BUY[:-12], "--date", {"date": "2026-03-04"}, "2026-03-04"),
        (HEAD + BUY.replace("CAD", ""), "--currency", {"currency": "USD"}, "USD 1000.00"),
        (f"ISIN,{HEAD}{RY},Buy,RY US Equity,100,10,,,2026-03-16", "--currency", {"currency": "USD"}, "USD"),
        (f"Jour J,{HEAD}2026-03-19,{BUY}", "Jour J: settle", {"columns": {"jour j": "settle"}}, "buy"),
        (HEAD[5:] + BUY[4:], "--side", {"side": "sell"}, "sell"),
        (f"Side;ISIN;Qty;Price;Date\nB;{TD};1.500;10;2026-03-16", "--decimal-mark", {"decimal_mark": "comma"}, "1500"),
        (HEAD + BUY.replace("1000.00", "250.00"), "--map", {"columns": {"net amount": "ignore"}}, "CAD 1000.00"),
        (HEAD.replace("Qty", "Stk") + BUY, "--map", {"columns": {"stk": "quantity"}}, "buy 100"),
    ],
)
def test_a_doubt_is_a_question_that_its_option_answers(tmp_path, content, option, answer, meant):
    assert option in question(tmp_path, content)
    assert meant in Import(tmp_path, content, **answer).trades("side quantity amount trade_date")[0]


def test_a_table_in_another_language_needs_only_a_map(tmp_path):
    content = "Art;Papier;Stück;Kurs;Tag\nKauf;ALDR.TO;100;10,50;16.03.2026\n"
    assert "'Papier', 'Stück'" in question(tmp_path, content)
    columns = {"art": "side", "papier": "ticker", "stück": "quantity", "kurs": "price", "tag": "trade_date"}
    assert Import(tmp_path, content, columns=columns, actions={"kauf": "buy"}).trades() == ["buy 100 CAD 1050.00"]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "no table"),
        (HEAD, "no rows"),
        (HEAD + BUY.replace("CAD", "EUR"), "does not settle (EUR)"),
        (HEAD + BUY + BUY.replace("2026", "2062"), "limit of 3,660 days"),
    ],
)
def test_a_file_that_gives_no_day(tmp_path, content, words):
    assert words in question(tmp_path, content)
