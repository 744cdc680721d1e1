"""Each assumption of an import in a sentence, under the key of the scenario that it is about."""

from collections.abc import Collection, Iterator

from cdl.importing.deals import Intake
from cdl.importing.link_trades import LinkTrades
from cdl.importing.opening import HAIRCUT, AssumedOpening
from cdl.ledger.words import Depository

MAX_NAMED = 3
LIMITS = {
    "cad_debit_cap": ("a debit cap of CAD", "--cap"),
    "usd_debit_cap": ("a debit cap of USD", "--usd-cap"),
    "collateral_usd": ("collateral of USD", "--collateral"),
}


def assumptions(intake: Intake, placed: LinkTrades, opening: AssumedOpening) -> dict[str, list[str]]:
    rate = f"One Canadian dollar buys USD {opening.rate} (--rate)"
    return {
        "fx": [*[rate] * (opening.given.rate is None), "The Factor is the least that DTC allows"],
        "securities": list(_securities(placed, opening)),
        "dtc": list(_at_dtc(placed, opening)),
        "cds": list(_at_cds(placed, opening)),
        "positions": list(_positions(placed, opening)),
        "events": list(_events(intake, placed)),
    }


def _securities(placed: LinkTrades, opening: AssumedOpening) -> Iterator[str]:
    securities = placed.securities

    def named(isins: Collection[str]) -> str:
        return _some([securities.names[isin] or isin for isin in opening.prices if isin in isins])

    source = "the file of positions has, else " if opening.real else ""
    yield f"A security has the price that {source}its last trade had, and a haircut of {HAIRCUT}"
    if opening.has_bare_prices:
        yield "A position's price with no currency is in that of the security's trades, else in CAD"
    if some := named([isin for isin, price in opening.prices.items() if not price][: MAX_NAMED + 1]):
        yield f"With no price, these are worth nothing as collateral: {some}"
    if some := named(placed.limited):
        yield f"These have limited eligibility, as only such securities cross the link against USD: {some}"
    if securities.from_cusips & opening.prices.keys():
        yield "A CUSIP is that of a Canadian issue, so its ISIN begins with CA (securities in the map)"
    if some := named(securities.placeholders):
        yield f"These have made-up ISINs, as the files give none (securities in the map): {some}"


def _at_dtc(placed: LinkTrades, opening: AssumedOpening) -> Iterator[str]:
    if not placed.is_firm_named:
        yield f"The firm is one DTC participant, {placed.firm} (firm in the map)"
    for key, (what, option) in LIMITS.items():
        if getattr(opening.given, key) is None and (limit := getattr(opening.ample[placed.firm], key)):
            yield f"The firm has {what} {limit:,.0f}, enough for all of its purchases at once ({option})"
    if len(opening.at(Depository.DTC)) > 1:
        yield "The other DTC participants have caps and collateral enough for all of their purchases"


def _at_cds(placed: LinkTrades, opening: AssumedOpening) -> Iterator[str]:
    yield "Counterparties confirm every trade, and are at CDS unless the files or the map say otherwise"
    if opening.at(Depository.CDS):
        yield "No cap or collateral is checked at CDS"
    if unnamed := [account for account in opening.accounts if ("", account) in placed.parties.chosen]:
        yield f"{_some(unnamed)} stands for the counterparty where none is named"
    if moved := sorted(filter(None, placed.parties.moved)):
        yield f"These DTC participants stand at CDS for trades that the link does not carry within DTC: {_some(moved)}"


def _positions(placed: LinkTrades, opening: AssumedOpening) -> Iterator[str]:
    if placed.firm not in opening.real:
        yield "The firm opens with the least stock that lets every sale settle on its date (--positions)"
    if opening.needed.keys() - opening.real.keys() - {placed.firm}:
        yield "Counterparties open with the stock that they deliver"


def _events(intake: Intake, placed: LinkTrades) -> Iterator[str]:
    for assumption, places in intake.assumed.items():
        if places:
            yield f"{assumption} ({len(places):,} of {len(placed.deals):,})"


def _some(names: list[str]) -> str:
    return ", ".join(names[:MAX_NAMED]) + (" and others" if len(names) > MAX_NAMED else "")
