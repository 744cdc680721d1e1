"""A live day as a scenario, beside the results of replaying that scenario."""

from contextlib import closing
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from cdl.base.disk import write_whole
from cdl.base.faults import refuse
from cdl.live.scenarios import as_lived
from cdl.live.store import Store
from cdl.results.write import writing
from cdl.scenario.dump import scenario_yaml
from cdl.scenario.load import build_scenario
from cdl.sim.model import Model
from cdl.views.summary import Summary

SCENARIO = "scenario.yaml"
HEADING = b"# Exported from a live link. The next export into this folder replaces this file.\n"


class Export(NamedTuple):
    summary: Summary
    clock: datetime  # From here to the end of that day, the results show the day played out with no more input.


def export(state: Path, folder: Path) -> Export:
    """The server may be running."""
    with closing(Store.snapshot(state)) as store, store.reading():
        clock, inputs = store.clock, (each.event for each in store.inputs())
        scenario = build_scenario(as_lived(build_scenario(store.setting("scenario")), inputs, clock))
    path = folder / SCENARIO
    if path.exists() and not _is_exported(path):
        cause = "the export would overwrite this file, which cdl did not write"
        raise refuse(str(path), 0, cause, "move it, or use another folder")
    model = Model(scenario)
    summary = Summary(model.ledger)
    text = HEADING + scenario_yaml(scenario).encode()
    with writing(model.ledger, model.journal, folder):
        model.run()
    write_whole(path, text)  # Not among the results, or replaying it into this folder would remove it.
    return Export(summary, clock)


def _is_exported(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(HEADING)) == HEADING
