"""A study file, format 1."""

from datetime import timedelta
from decimal import Decimal
from typing import Annotated, Literal

from pydantic import StrictStr

from cdl.scenario.generator.recipe import Recipe, within
from cdl.scenario.section import Section
from cdl.scenario.values import Code, Duration, Factor, Name, OneOrMore, Percent, Position, Shares, Word, known_format
from cdl.studies.values import Cap, CapSize, Move, Outage, Scale, Who

FORMAT = 1
MOST_SEEDS = 10_000


class Vary(Section):
    """Each key is a lever of levers.py."""

    caps: Annotated[tuple[CapSize, ...], OneOrMore] = ()
    collateral: Annotated[tuple[Scale, ...], OneOrMore] = ()
    factor: Annotated[tuple[Factor, ...], OneOrMore] = ()
    fx_shock: Annotated[tuple[Move, ...], OneOrMore] = ()
    price_shock: Annotated[tuple[Percent, ...], OneOrMore] = ()
    link_delay: Annotated[tuple[Duration, ...], OneOrMore] = ()
    outage: Annotated[tuple[Outage, ...], OneOrMore] = ()
    default: Annotated[tuple[Who, ...], OneOrMore] = ()
    close_out_fx_shock: Annotated[tuple[Move, ...], OneOrMore] = ()
    close_out_price_shock: Annotated[tuple[Percent, ...], OneOrMore] = ()


class Search(Section):
    target: Percent
    by: Annotated[Literal["count", "value"], Word] = "count"
    up_to: CapSize = Cap(Decimal(2), is_share=True)
    step: CapSize | None = None

    @property
    def measure(self) -> str:
        return f"rate_by_{self.by}"

    @property
    def finest(self) -> Decimal:
        return self.step.size if self.step else Decimal("0.001" if self.up_to.is_share else "0.01")


class StudyFile(Section):
    format: Annotated[int, known_format(FORMAT)]
    name: Name = ""
    notes: StrictStr = ""
    base: StrictStr | None = None
    generate: Recipe | None = None
    seeds: Annotated[Shares, within(1, MOST_SEEDS)] | None = None
    first_seed: Position = 1
    jitter: Duration = timedelta(minutes=15)
    caps_of: Annotated[tuple[Code, ...], OneOrMore] = ()
    vary: Vary = Vary.model_construct()
    search: Search | None = None
    measure: Annotated[Name, Word] | None = None
