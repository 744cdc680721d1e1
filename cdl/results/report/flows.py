"""The shares that pass through DTC's own accounts."""

from collections import defaultdict
from dataclasses import dataclass, field
from decimal import Decimal

from cdl.base.money import ZERO
from cdl.ledger import facts
from cdl.ledger.words import DTCS, DTCZ, NORTHBOUND_ACCOUNT, SOUTHBOUND_ACCOUNT, Depository, ReasonCode
from cdl.results.record import Record
from cdl.results.report.charts import HALF, Chart
from cdl.results.report.time_axis import Series, TimeAxis

ROLES = {
    NORTHBOUND_ACCOUNT: "at DTC: credited with each northbound delivery",
    SOUTHBOUND_ACCOUNT: "at DTC: debited with what comes south",
    DTCS: "at CDS: shares in transit, empty after the sweep",
    DTCZ: "at CDS: DTC's inventory",
}
PURPOSES = {
    (NORTHBOUND_ACCOUNT, ReasonCode.NORTHBOUND, True): "Northbound deliveries (700)",
    (NORTHBOUND_ACCOUNT, ReasonCode.SEIZURE, True): "Seized from a defaulter (799)",
    (SOUTHBOUND_ACCOUNT, ReasonCode.NORTHBOUND, False): "Northbound fails returned (700)",
    (SOUTHBOUND_ACCOUNT, ReasonCode.RECALL, False): "Recalls (702)",
    (SOUTHBOUND_ACCOUNT, ReasonCode.RECALL, True): "Recalls backed out (702)",
    (SOUTHBOUND_ACCOUNT, ReasonCode.SWEEP, False): "Sweep (703)",
    (SOUTHBOUND_ACCOUNT, ReasonCode.SEIZURE, False): "Given back to a defaulter (799)",
}


@dataclass
class Flow:
    """Signed: what comes in is positive. Values are at opening prices."""

    movements: int = 0
    shares: int = 0
    value: Decimal = ZERO

    def add(self, shares: int, value: Decimal) -> None:
        self.movements += 1
        self.shares += shares
        self.value += value


@dataclass
class OwnAccount:
    id: str
    role: str
    opening: Flow = field(default_factory=Flow)
    change: Flow = field(default_factory=Flow)
    flows: dict[str, Flow] = field(default_factory=lambda: defaultdict(Flow))
    changes: Series = field(default_factory=Series)

    def chart(self, axis: TimeAxis) -> Chart:
        points = self.changes.points(extremes=False)
        chart = axis.chart(f"The change in {self.id} since the opening", HALF, points)
        chart.steps(points, "main", filled=True)
        return chart


def own_accounts(record: Record, axis: TimeAxis) -> list[OwnAccount]:
    opening = record.opening
    prices: dict[str, Decimal] = defaultdict(Decimal, {each.isin: each.price_cad for each in opening.securities})
    homes = {each.id: f"{each.depository} participants" for each in opening.participants}
    accounts = {name: OwnAccount(name, role) for name, role in ROLES.items()}
    for participant in opening.participants:
        for isin, quantity in participant.positions.items() if participant.depository is Depository.DTC else ():
            accounts[DTCZ].opening.add(quantity, quantity * prices[isin])
    for fact in record.events:
        if type(fact) is not facts.SharesMoved:
            continue
        for name, other, shares in (
            (fact.source, fact.target, -fact.quantity),
            (fact.target, fact.source, fact.quantity),
        ):
            if account := accounts.get(name):
                value, comes_in = shares * prices[fact.isin], shares > 0
                purpose = PURPOSES.get((name, fact.reason, comes_in))
                purpose = purpose or f"{'From' if comes_in else 'To'} {homes.get(other, other)}"
                account.flows[purpose].add(shares, value)
                account.change.add(shares, value)
                account.changes.note(axis.column(fact.time), account.change.value)
    return list(accounts.values())
