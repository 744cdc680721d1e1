"""Warnings about values that are valid, but probably not what the scenario's author meant."""

from collections.abc import Iterator
from datetime import date, timedelta
from itertools import pairwise

from cdl.base.faults import Problem
from cdl.scenario.model import Scenario
from cdl.scenario.opening import rates_of_the_run
from cdl.scenario.rates import HIGHEST_RATE, too_high

OLDEST_RATE = timedelta(days=10)  # longer than any run of holidays
FURTHEST_DATE = timedelta(days=366)
DATES = {"events": ("settle", "trade_date"), "calendar": ("date",), "corporate_actions": ("payable",)}


def rate_warnings(scenario: Scenario, is_from_file: bool) -> Iterator[Problem]:
    """Warns of an inverted or a stale rate. Rates from a file are checked for inversion as they are read."""
    where = ["fx", "usd_per_cad"]
    rates = rates_of_the_run(scenario)
    if not is_from_file and (rate := max(rates.values())) > HIGHEST_RATE:
        yield Problem(where, too_high(rate), f"if it is the other way round, write its inverse, {1 / rate:.6f}")
    for dated, last_used in pairwise([*rates, scenario.last_day]):
        if dated != date.min and last_used - dated > OLDEST_RATE:
            yield Problem(where, f"the rate of {dated} is still in use on {last_used}", "add later rates")
            break


def date_warnings(scenario: Scenario) -> Iterator[Problem]:
    earliest, latest = scenario.start - FURTHEST_DATE, scenario.last_day + FURTHEST_DATE
    for section, keys in DATES.items():
        for key in keys:
            for index, item in enumerate(getattr(scenario, section)):
                if (day := getattr(item, key, None)) and not earliest <= day <= latest:
                    cause = f"{key}: {day} is more than a year from the run"
                    yield Problem([section, index, key], cause, "check its year, and write it like 2026-03-02")


def sign_warnings(scenario: Scenario) -> Iterator[Problem]:
    for key in ("amount", "quantity"):
        for index, event in enumerate(scenario.events):
            if (number := getattr(event, key, None)) and number < 0:
                cause = f"{key}: {number} is below 0, so the link will turn it down"
                remedy = "write it with no sign or parentheses, since `do` gives the direction, or use cdl import"
                yield Problem(["events", index, key], cause, remedy)
