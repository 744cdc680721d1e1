"""A made-up day, written as a blotter in a random style, comes back as the same trades."""

import csv
import html
import io
from datetime import date, timedelta
from decimal import Decimal
from random import Random
from typing import NamedTuple

import openpyxl
import pytest

from calendars import Calendar
from cdl.importing.job import import_files
from cdl.importing.mapping import read_map
from cdl.importing.opening import Given
from tests.importing.support import Import
from tests.support import files_in

STOCKS = {"RY": "CA7800871021", "TD": "CA8911605092", "ENB": "CA29250N1050", "BMO": "CA0636711016"}
HEADERS = {
    "ref": ["Trade Ref", "TICKET_NO", "Référence", "ExecID"],
    "side": ["B/S", "Action", "Sens", "Transaction Type"],
    "security": {"isin": ["ISIN", "Code ISIN"], "cusip": ["CUSIP", "Cusip #"], "ticker": ["Symbol", "Symbole"]},
    "quantity": ["Qty", "Shares", "Quantité", "No. of shares"],
    "price": ["Price", "Avg Px", "Cours"],
    "amount": ["Net Amount", "NetMoney", "Montant net", "Consideration"],
    "currency": ["Ccy", "Currency", "Devise"],
    "traded": ["Trade Date", "T/D", "Date de l'opération"],
    "settle": ["Settle Date", "VALUE_DT", "Date de règlement"],
    "contra": ["Counterparty", "Broker", "Contrepartie"],
    "other": ["Commission", "Trader", "Remarque"],
}
SIDES = [("Buy", "Sell"), ("B", "S"), ("ACHAT", "VENTE"), ("RVP", "DVP"), ("Bought", "Sold"), None]
CURRENCIES = [("CAD", "USD"), ("cad", "usd"), ("C$", "US$"), ("CDN", "US")]
MOIS = "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc.".split()
DATES = [
    *(lambda day, form=form: day.strftime(form) for form in ("%Y-%m-%d", "%Y%m%d", "%m/%d/%Y", "%d/%m/%Y", "%d.%m.%Y")),
    lambda day: day.strftime("%d-%b-%y"),
    lambda day: f"{day.day} {MOIS[day.month - 1]} {day.year}",
]


class Trade(NamedTuple):
    sells: bool
    ticker: str
    quantity: int
    amount: Decimal
    currency: str
    traded: date
    settle: date


def made_up_day(random):
    """The first trade is late in its month, so that the order of day and month shows."""
    first = date(random.randint(2016, 2027), random.randint(1, 12), random.randint(13, 22))
    trades = []
    for number in range(random.randint(2, 12)):
        traded = first + timedelta(days=random.randint(0, 12) * bool(number))
        quantity, price = random.choice([7, 100, 1500, 250_000]), Decimal(random.randint(50, 20_000)) / 100
        deal = (random.choice(list(STOCKS)), quantity, quantity * price, random.choice(["CAD", "CAD", "USD"]))
        trades.append(Trade(number == 0 or random.random() < 0.5, *deal, traded, Calendar().settlement_date(traded)))
    return trades + random.sample(trades, random.randint(0, 1))


class Style:
    def __init__(self, random):
        self.random = random
        self.form = random.choice([",", ";", "\t", "|", "xlsx", "html"])
        self.code = random.choice(list(HEADERS["security"]))
        self.sides, self.currencies = random.choice(SIDES), random.choice(CURRENCIES)
        self.date = random.choice(DATES)
        self.marks = random.choice([("", "."), (",", "."), (" ", ","), (".", ","), ("", ",")])
        self.debit = random.choice(["{}", "-{}", "({})", "(${})", "{} $"])
        left_out = [random.choice(["price", "amount", ""]), *random.sample(["ref", "settle", "contra", "other"], 2)]
        self.columns = [name for name in HEADERS if name not in left_out and (name != "side" or self.sides)]
        random.shuffle(self.columns)

    def header(self):
        names = HEADERS | {"security": HEADERS["security"][self.code]}
        case = self.random.choice([str, str.upper, str.lower])
        return [case(self.random.choice(names[column])) for column in self.columns]

    def number(self, value, places):
        if self.form == "xlsx":
            return float(value)
        return f"{value:,.{places}f}".translate({ord(","): self.marks[0], ord("."): self.marks[1]})

    def row(self, trade):
        code = STOCKS[trade.ticker]
        amount = self.number(trade.amount, 2)
        cells = {
            "ref": self.random.choice(["", "T_1", "A1", "a very long reference/17", str(self.random.random())[2:9]]),
            "side": self.sides and self.sides[trade.sells],
            "security": {"isin": code, "cusip": code[2:11].lstrip("0"), "ticker": trade.ticker}[self.code],
            "quantity": self.number(trade.quantity * (-1 if trade.sells and not self.sides else 1), 0),
            "price": self.number(trade.amount / trade.quantity, 2),
            "amount": amount if trade.sells or self.form == "xlsx" else self.debit.format(amount),
            "currency": self.currencies[trade.currency == "USD"],
            "traded": trade.traded if self.form == "xlsx" else self.date(trade.traded),
            "settle": self.date(trade.settle),
            "contra": self.random.choice(["RBCT", "Érable & Fils, s.e.n.c.", "GAMACA20", "DTC0456", ""]),
            "other": "0",
        }
        return [cells[column] for column in self.columns]

    def not_a_trade(self, trade):
        row = dict(zip(self.columns, self.row(trade), strict=True))
        changes = [{"currency": "EUR"}, {"security": ""}, dict.fromkeys(self.columns, "") | {self.columns[0]: "Total"}]
        changes += [{"side": "Dividend"}, {"side": "Frais"}] * bool(self.sides)
        return list((row | self.random.choice(changes)).values())

    def saved(self, rows):
        rows = [["Blotter"], []][: self.random.randint(0, 2)] + rows
        if self.form == "html":
            lines = ("<tr>" + "".join(f"<td>{html.escape(cell)}</td>" for cell in row) + "</tr>" for row in rows)
            return f"<html><table>{''.join(lines)}</table></html>".encode()
        if self.form == "xlsx":
            book, saved = openpyxl.Workbook(), io.BytesIO()
            for row in rows:
                book.active.append(row)
            book.save(saved)
            return saved.getvalue()
        text = io.StringIO()
        csv.writer(text, delimiter=self.form).writerows(rows)
        return text.getvalue().encode(self.random.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))


def check(folder, seed):
    random = Random(seed)
    trades, style = made_up_day(random), Style(random)
    rows = [*map(style.row, trades), *map(style.not_a_trade, random.sample(trades, random.randint(0, 2)))]
    random.shuffle(rows)
    day = Import(folder, style.saved([style.header(), *rows]), "blotter.dat")

    tickers = {each.isin: each.name for each in day.scenario.securities} | {code: name for name, code in STOCKS.items()}
    found = [
        Trade(
            t.submitter == t.deliverer, tickers[t.isin], t.quantity, t.amount, t.currency, t.trade_date, t.settle_date
        )
        for t in day.run.trades
    ]
    assert sorted(found) == sorted(trades)
    assert day.all_settle_on_their_dates
    assert len(found) + len(day.left_out) == len(rows)

    import_files([folder / "in/blotter.dat"], folder / "again", read_map(day.out / "map.yaml"), Given())
    for name in ("instructions.csv", "left-out.csv"):
        assert files_in(folder / "again")[name] == files_in(day.out)[name]


@pytest.mark.parametrize("seed", range(60))
def test_the_trades_come_back_and_every_row_is_accounted_for(tmp_path, seed):
    check(tmp_path, seed)


@pytest.mark.long
def test_many_more_styles(tmp_path):
    for seed in range(60, 1000):
        (tmp_path / str(seed)).mkdir()
        check(tmp_path / str(seed), seed)
