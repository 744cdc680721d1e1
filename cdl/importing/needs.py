"""Measures the limits and stock that the firm needs, by running its day with ample amounts of both."""

from collections import Counter
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from cdl.base.money import ZERO
from cdl.importing.opening import AccountLimits, AssumedOpening
from cdl.results.tables import settlement
from cdl.scenario.model import PositionEntry, Scenario
from cdl.sim.model import Model


class FirmNeeds(NamedTuple):
    limits: AccountLimits  # the lowest with which no trade waits
    stock: dict[str, int]  # by ISIN
    lacking: dict[str, int]  # of that stock, in the firm's real positions
    unsettled: list[str]  # references that still did not settle on their dates


def measure(scenario: Scenario, opening: AssumedOpening, firm: str) -> FirmNeeds:
    stock = opening.needed.get(firm, Counter())
    held = {account: each | opening.needed.get(account, Counter()) for account, each in opening.positions.items()}
    positions = [
        PositionEntry.model_construct(account=account, isin=isin, quantity=quantity)
        for account, each in held.items()
        for isin, quantity in each.items()
    ]
    dtc = [account.model_copy(update=opening.ample[account.id]._asdict()) for account in scenario.dtc]
    model = Model(scenario.model_copy(update={"dtc": dtc, "positions": positions}))
    model.run()
    days = [day for day in settlement(model.record) if day.party == firm]
    lowest: Decimal = min(day.lowest_monitor_usd or ZERO for day in days)
    limits = AccountLimits(
        cad_debit_cap=max(day.peak_debit_cad for day in days),
        usd_debit_cap=max(day.peak_debit_usd for day in days),
        collateral_usd=max(opening.ample[firm].collateral_usd - lowest, ZERO),
    )
    made_on: list[date | None] = [trade.made_at.date() if trade.made_at else None for trade in model.record.trades]
    late = [trade.ref for trade, day in zip(model.record.trades, made_on, strict=True) if day != trade.settle_date]
    return FirmNeeds(limits, dict(stock), dict(stock - opening.real.get(firm, stock)), late)
