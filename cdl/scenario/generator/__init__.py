"""Generates realistic synthetic scenarios from a seed."""

from cdl.scenario.generator.files import write_scenario
from cdl.scenario.generator.recipe import Recipe
from cdl.scenario.input_folder import TRAFFIC_FILE, replacing_inputs
from cdl.scenario.load import SCENARIO_FILE

__all__ = ["SCENARIO_FILE", "TRAFFIC_FILE", "Recipe", "replacing_inputs", "write_scenario"]
