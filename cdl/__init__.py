"""A simulator of DTC's Canadian-Link settlement service.

The names in `__all__` are the public API. Everything in the subpackages is internal, unless the manual names it.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cdl.base.faults import InputError
    from cdl.scenario.load import build_scenario, load_scenario
    from cdl.scenario.model import Scenario
    from cdl.sim.simulation import Simulation
    from cdl.views.trades import Trade

__all__ = ["InputError", "Scenario", "Simulation", "Trade", "build_scenario", "load_scenario"]

# Each is imported on first use, so that the command line starts fast.
_HOMES = {
    "InputError": "cdl.base.faults",
    "Scenario": "cdl.scenario.model",
    "Simulation": "cdl.sim.simulation",
    "Trade": "cdl.views.trades",
    "build_scenario": "cdl.scenario.load",
    "load_scenario": "cdl.scenario.load",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'cdl' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
