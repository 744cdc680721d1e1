"""Each entity's balance against its cap, and its collateral monitor, through the run."""

from collections import defaultdict
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from cdl.base.money import CAD, USD, ZERO
from cdl.ledger import facts
from cdl.ledger.opening import Participant
from cdl.ledger.words import DTCS, Depository, Phase
from cdl.results.record import Record
from cdl.results.report.charts import HALF, Chart, Point
from cdl.results.report.page import money
from cdl.results.report.time_axis import Series, TimeAxis

FARTHEST_CAP_DRAWN = 6  # times the range of the balance; beyond that, the balance would be a flat line


class Figure(NamedTuple):
    title: str
    caption: str
    chart: Chart


@dataclass
class Money:
    """A party's balance in one currency. The cap and what is reserved are drawn as debits, below zero."""

    cap: Decimal | None
    balance: Decimal = ZERO
    reserved: Decimal = ZERO
    net: Decimal = ZERO  # over all days
    peak: Decimal = ZERO
    cap_at_peak: Decimal | None = None
    used: Decimal = ZERO  # the greatest share of the cap, with reservations
    balances: Series = field(default_factory=Series)
    committed: Series = field(default_factory=Series)
    caps: list[Point] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.cap_at_peak = self.cap
        self.set_cap(0, self.cap)

    def set_cap(self, column: int, cap: Decimal | None) -> None:
        self.cap = cap
        if cap is not None:
            self.caps = [*(each for each in self.caps if each[0] < column), (column, -float(cap))]
        if not self.peak:
            self.cap_at_peak = cap

    def stand(self, column: int, balance: Decimal, reserved: Decimal) -> None:
        self.balance, self.reserved = balance, reserved
        self.balances.note(column, balance)
        self.committed.note(column, balance - reserved)
        if -balance > self.peak:
            self.peak, self.cap_at_peak = -balance, self.cap
        if self.cap and reserved - balance > self.used * self.cap:
            self.used = (reserved - balance) / self.cap


@dataclass
class Entity:
    id: str
    name: str
    purses: dict[str, Money]
    monitor: Series | None = None
    lowest_monitor: Decimal | None = None
    held_up: Decimal = ZERO  # the value of the unsettled trades that wait on its cap or its collateral

    @property
    def cad(self) -> Money:
        return self.purses[CAD]


class Standings:
    def __init__(self, record: Record, axis: TimeAxis) -> None:
        opening = record.opening
        self._axis = axis
        at_dtc = [each for each in opening.participants if each.depository is Depository.DTC]
        self.entities = {each.id: _entity(each) for each in at_dtc if each.entity == each.id}
        caps = {CAD: Money(opening.omnibus_cad_cap), USD: Money(opening.omnibus_usd_cap)}
        self.omnibus = Entity(DTCS, "DTC's omnibus account at CDS", caps)
        self._by_account = {each.id: self.entities[each.entity] for each in at_dtc}
        readers = {
            facts.Standing: self._stand,
            facts.CashMoved: self._pay,
            facts.CapSet: self._set_cap,
            facts.Recap: self._recap,
            facts.StepRan: self._step,
        }
        for fact in record.events:
            if read := readers.get(type(fact)):
                read(fact, axis.column(fact.time))  # type: ignore[operator]

    def figures(self, entity: Entity) -> list[Figure]:
        figures = [self._balance(entity, CAD)]
        if entity.monitor:
            points = entity.monitor.points()
            chart = self._axis.chart(f"The collateral monitor of {entity.id}", HALF, points, entity.id)
            chart.steps(points, "second", filled=True)
            figures.append(Figure("Collateral monitor, USD", f"lowest {money(entity.lowest_monitor)}", chart))
        if any(value for _, value in entity.purses[USD].balances.points()):
            figures.append(self._balance(entity, USD))
        return figures

    def _balance(self, entity: Entity, currency: str) -> Figure:
        purse = entity.purses[currency]
        balances, committed = purse.balances.points(), purse.committed.points()
        reach = max(abs(value) for _, value in balances + committed)
        shows_cap = purse.caps and (not reach or -max(cap for _, cap in purse.caps) <= FARTHEST_CAP_DRAWN * reach)
        caps = purse.caps if shows_cap else []
        title = f"The {currency} balance of {entity.id} against its cap"
        chart = self._axis.chart(title, HALF, balances + committed + caps, entity.id)
        if committed != balances:
            chart.steps(committed, "reserved")
        chart.steps(balances, "main", filled=True)
        if caps:
            chart.steps(caps, "limit")
            chart.label(caps[0], "cap", "limit")
        cap = "no cap" if purse.cap_at_peak is None else f"cap {money(purse.cap_at_peak)}"
        off_scale = ", off the scale" if purse.caps and not caps else ""
        return Figure(f"Balance, {currency}", f"peak debit {money(purse.peak)}; {cap}{off_scale}", chart)

    def _stand(self, fact: facts.Standing, column: int) -> None:
        entity, omnibus = self.entities[fact.party], self.omnibus.cad
        if newly_reserved := fact.reserved - entity.cad.reserved:
            omnibus.stand(column, omnibus.balance, omnibus.reserved + newly_reserved)
        entity.cad.stand(column, fact.balance, fact.reserved)
        if entity.monitor is None or entity.lowest_monitor is None:
            entity.monitor, entity.lowest_monitor = Series(fact.monitor), fact.monitor
        entity.monitor.note(column, fact.monitor)
        entity.lowest_monitor = min(entity.lowest_monitor, fact.monitor)

    def _pay(self, fact: facts.CashMoved, column: int) -> None:
        changes: dict[str, Decimal] = defaultdict(Decimal)
        if fact.currency == USD:  # A standing gives Canadian dollars only.
            for account, amount in ((fact.payer, -fact.amount), (fact.payee, fact.amount)):
                if account in self._by_account:
                    changes[self._by_account[account].id] += amount
        for party, change in changes.items():
            purse = self.entities[party].purses[USD]
            purse.stand(column, purse.balance + change, ZERO)
        if fact.omnibus:
            self._pay_omnibus(fact, column)

    def _pay_omnibus(self, fact: facts.CashMoved, column: int) -> None:
        purse, payer = self.omnibus.purses[fact.currency], self._by_account.get(fact.payer)
        freed = ZERO
        if payer and fact.currency == CAD:  # The debit takes the place of its reservation, and must not count twice.
            freed = min(fact.amount, payer.cad.reserved)
            payer.cad.reserved -= freed
        purse.stand(column, purse.balance + fact.omnibus, purse.reserved - freed)

    def _set_cap(self, fact: facts.CapSet, column: int) -> None:
        self.entities.get(fact.party, self.omnibus).purses[fact.currency].set_cap(column, fact.cap)

    def _recap(self, fact: facts.Recap, _: int) -> None:
        if entity := self.omnibus if fact.party == DTCS else self.entities.get(fact.party):
            entity.cad.net += fact.net_cad

    def _step(self, fact: facts.StepRan, column: int) -> None:
        if fact.step is Phase.CREDITS_PAID:
            for purse in (self.omnibus.cad, *(each.purses[USD] for each in (self.omnibus, *self.entities.values()))):
                if purse.balance:
                    purse.stand(column, ZERO, ZERO)


def _entity(participant: Participant) -> Entity:
    purses = {CAD: Money(participant.cad_debit_cap), USD: Money(participant.usd_debit_cap)}
    return Entity(participant.id, participant.name, purses)
