"""What the firm's day needs, measured by running it with nothing lacking."""

from collections import Counter
from typing import NamedTuple

from cdl.base.money import ZERO
from cdl.importing.opening import Limits, Opening
from cdl.scenario.model import Holding, Scenario
from cdl.sim.model import Model
from cdl.views.measures import Exposures


class Needs(NamedTuple):
    limits: Limits  # with which no trade waits for one
    stock: dict[str, int]  # by ISIN
    lacking: dict[str, int]  # of that stock, in the firm's real positions
    unsettled: list[str]  # references that did not settle on their dates all the same


def measure(scenario: Scenario, opening: Opening, firm: str) -> Needs:
    stock = opening.needed.get(firm, Counter())
    held = {account: each | opening.needed.get(account, Counter()) for account, each in opening.positions.items()}
    positions = [
        Holding.model_construct(account=account, isin=isin, quantity=quantity)
        for account, each in held.items()
        for isin, quantity in each.items()
    ]
    dtc = [account.model_copy(update=opening.ample[account.id]._asdict()) for account in scenario.dtc]
    model = Model(scenario.model_copy(update={"dtc": dtc, "positions": positions}), keeps_journal=False)
    exposures = Exposures(model.ledger)
    model.run()
    days = exposures.totals()[firm]
    collateral = max(opening.ample[firm].collateral_usd - (days.lowest_monitor_usd or ZERO), ZERO)
    limits = Limits(days.peak_debit, days.peak_debit_usd, collateral)
    late = [each.ref for each in model.ledger.trades if not each.made_at or each.made_at.date() != each.settle_date]
    return Needs(limits, dict(stock), dict(stock - opening.real.get(firm, stock)), late)
