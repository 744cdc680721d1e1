"""A study's findings in words, for the terminal and the report alike."""

from collections.abc import Iterator
from decimal import Decimal

from cdl.base.money import money
from cdl.studies.conduct import Findings
from cdl.studies.figures import MEASURES
from cdl.studies.intervals import Estimate
from cdl.studies.levers import Case, describe
from cdl.studies.search import CapSearch
from cdl.studies.values import Cap

MOST_NAMED = 3


def figure(value: Decimal, measure: str, signed: bool = False) -> str:
    sign, unit = "+" if signed and value else "", MEASURES[measure].unit
    if unit == "rate":
        shown = min(value, Decimal("0.9999")) if value < 1 else value  # 100.00% only when it is so
        return f"{shown * 100:{sign}.2f}" + ("" if signed else "%")
    return f"{value:{sign},.1f}" if unit == "minutes" else f"{value:{sign},.0f}"


def span(low: Decimal, high: Decimal, measure: str, signed: bool = False) -> str:
    return f"{figure(low, measure, signed)} to {figure(high, measure, signed)}"


def varying(findings: Findings) -> list[str]:
    """The levers that tell the cases apart."""
    settings = [dict(case) for case in findings.cases]
    return [lever for lever in (settings or [{}])[0] if len({each[lever] for each in settings}) > 1]


def answer(findings: Findings) -> list[str]:
    """The first sentence is the headline."""
    if findings.searches:
        return [sentence for search in findings.searches for sentence in _searched(findings, search)]
    return list(_compared(findings))


def _compared(findings: Findings) -> Iterator[str]:
    measure, levers = findings.plan.measure, varying(findings)
    title, unit, _ = MEASURES[measure]
    levels = {case: level for case in findings.cases if (level := findings.level(case, measure))}
    harm = {case: -level.mean if unit == "rate" else level.mean for case, level in levels.items()}
    if not levels:
        yield "No run finished."
        return
    worst, best = max(harm, key=harm.__getitem__), min(harm, key=harm.__getitem__)
    if worst == best:
        yield f"{title} is {_stated(levels[worst], measure)}" + (" in every case." if len(levels) > 1 else ".")
        return

    def named(case: Case) -> str:
        return describe(tuple(item for item in case if item[0] in levers))

    def with_ties(case: Case) -> str:
        ties = list(harm.values()).count(harm[case]) - 1
        return named(case) + (f" and in {ties:,} other case{'s' * (ties > 1)}" if ties else "")

    yield f"{title} is worst with {with_ties(worst)}: {_stated(levels[worst], measure)}."
    yield f"It is best with {with_ties(best)}: {_stated(levels[best], measure)}."
    gaps = {case: findings.change(worst, case, measure) for case in levels if harm[case] != harm[worst]}
    if close := [named(case) for case, gap in gaps.items() if gap and gap.may_be_zero]:
        more = f"; and {len(close) - MOST_NAMED} more" if len(close) > MOST_NAMED else ""
        yield f"These seeds cannot tell the worst from: {'; '.join(close[:MOST_NAMED])}{more}."


def _stated(level: Estimate, measure: str) -> str:
    text = {"CAD": "CAD {}", "minutes": "{} minutes", "rate": "{}"}[MEASURES[measure].unit]
    interval = f" (95% interval {span(*level.interval, measure)})" if level.interval else ""
    return text.format(figure(level.mean, measure)) + interval


def cap_words(cap: Cap) -> str:
    return f"{cap} of the base" if cap.is_share else f"CAD {money(cap.size)}"


def _searched(findings: Findings, search: CapSearch) -> Iterator[str]:
    plan = findings.plan
    assert plan.search
    measure = plan.search.measure
    rates = {cap: figure(rate, measure) for cap, rate in search.rates.items()}
    where = f"With {describe(search.case)}, the" if search.case else "The"
    whose = ", ".join(plan.caps_of) if len(plan.caps_of) <= MOST_NAMED else f"each of {len(plan.caps_of)} parties"
    goal = f"{figure(search.target, measure)} by {plan.search.by}" + " on average" * (len(plan.seeds) > 1)
    if search.failed:
        yield f"{where} search stopped, because a run failed."
        return
    if search.least is None:
        yield f"{where} target of {goal} is not reached by any cap tried for {whose}, up to {cap_words(max(rates))}."
        yield f"The best is {rates[search.best]}, at {cap_words(search.best)}."
    else:
        yield f"{where} least cap found for {whose} that settles {goal} is {cap_words(search.least)}."
        by_seed = findings.sample(search.case_at(search.least), measure).values()
        if len(by_seed) > 1:
            yield f"At that cap, {sum(rate >= search.target for rate in by_seed)} of {len(by_seed)} seeds reach it."
    if fall := search.worst_fall:
        low, high = (f"{rates[cap]} at {cap_words(cap)}" for cap in fall)
        yield (
            f"The rate is not monotonic: it falls from {low} to {high}. So a higher cap can miss the target,"
            " and a lower one that was not tried may reach it."
        )
    else:
        yield f"The rate never fell as the cap rose, over the {len(rates)} caps tried."
