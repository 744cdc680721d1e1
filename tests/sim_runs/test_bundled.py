import pytest

import cdl
from sim_runs import DEMO, LESSONS


@pytest.mark.parametrize("path", [DEMO, *sorted(LESSONS.glob("*.yaml"))], ids=lambda path: path.stem)
def test_a_bundled_scenario_meets_its_expectations(path):
    scenario = cdl.load_scenario(path)
    assert sum(len(each) for _, each in scenario.expect) >= 3
    assert cdl.Simulation(scenario).run().differences() == []
