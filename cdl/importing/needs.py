"""Measures the limits and stock that the firm needs, by running its day with ample amounts of both."""

from collections import Counter
from typing import NamedTuple

from cdl.base.money import ZERO
from cdl.importing.opening import AccountLimits, AssumedOpening
from cdl.scenario.model import PositionEntry, Scenario
from cdl.sim.model import Model
from cdl.views.measures import Exposures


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
    model = Model(scenario.model_copy(update={"dtc": dtc, "positions": positions}), keeps_journal=False)
    exposures = Exposures(model.ledger)
    model.run()
    days = exposures.totals()[firm]
    collateral = max(opening.ample[firm].collateral_usd - (days.lowest_monitor_usd or ZERO), ZERO)
    limits = AccountLimits(days.peak_debit, days.peak_debit_usd, collateral)
    late = [each.ref for each in model.ledger.trades if not each.made_at or each.made_at.date() != each.settle_date]
    return FirmNeeds(limits, dict(stock), dict(stock - opening.real.get(firm, stock)), late)
