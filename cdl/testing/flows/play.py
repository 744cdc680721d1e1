"""Plays one flow against the link, and judges it."""

import traceback
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import NamedTuple

import mt_messages
from cdl.base.faults import InputError
from cdl.gateway.outbound import Outbox
from cdl.results.record import Record
from cdl.results.tables import TABLES
from cdl.scenario.agreement import Known
from cdl.scenario.load import build_event, build_scenario
from cdl.scenario.model import FORMAT, Scenario
from cdl.sim.model import Model
from cdl.testing.audits import audit_record
from cdl.testing.findings import Finding
from cdl.testing.flows.market import Data
from cdl.testing.flows.wire import Wire
from cdl.testing.systems.hosts import CannotStart
from cdl.testing.systems.seat import Seat, Table


class Played(NamedTuple):
    data: Data  # a scenario that does the same, as far as the flow got
    record: Record
    findings: list[Finding]


def play(flow: Data, seat: Seat | None = None) -> Played:
    """Raises `InputError` if the flow is not a scenario."""
    market = {key: value for key, value in flow.items() if key != "events"}
    model = Model(build_scenario(market))
    events: list[Data] = []
    findings = _judge(model, seat, partial(_feed, model, flow, events))
    return Played(market | {"events": events}, model.record, findings)


def as_scenario(flow: Data) -> Data:
    """With its messages written out. That takes a run, since an answer names the id that its trade was given."""
    market = {key: value for key, value in flow.items() if key != "events"}
    model, events = Model(build_scenario(market)), list[Data]()
    _feed(model, flow, events, model.clock.run_until)
    return {"format": FORMAT, **market, "events": events}


def replay(scenario: Scenario, seat: Seat | None = None) -> list[Finding]:
    """A seated system answers for its account, whatever the scenario says."""
    if seat:
        if seat.account not in (account.id for account in scenario.dtc):
            raise CannotStart(f"the scenario has no account {seat.account}; name one of its own with --account")
        manual = [
            each.model_copy(update={"answers": "manual"}) if each.id == seat.account else each for each in scenario.dtc
        ]
        scenario = scenario.model_copy(update={"dtc": manual})
    return _judge(Model(scenario), seat, lambda _: None)


def _feed(model: Model, flow: Data, done: list[Data], run_until: Callable[[datetime], None]) -> None:
    scenario, wire = model.scenario, Wire(flow)
    known = Known({each.id for each in model.record.opening.participants}, {each.isin for each in scenario.securities})
    for event in flow["events"]:
        run_until(event["at"])
        trade_ids = {trade.ref: trade.trade_id for trade in model.record.trades if trade.trade_id}
        done.append(wire.as_event(event, trade_ids))
        model.perform(build_event(done[-1], scenario, known))


def _judge(model: Model, seat: Seat | None, feed: Callable[[Callable[[datetime], None]], None]) -> list[Finding]:
    with ExitStack() as stack:
        table = stack.enter_context(Table(model, seat)) if seat else None
        run_until = table.run_until if table else model.clock.run_until
        try:
            feed(run_until)
            run_until(model.end)
            conduct = table.finish() if table else []
            model.run()  # which now only reports what was never delivered
            findings = audit_record(model.record, model.end).findings or list(_results(model.record))
        except (InputError, CannotStart):
            raise
        except Exception as error:
            # The auditor often knows what led to a crash, and says it better.
            return [*audit_record(model.record).findings, _crash(error, model.clock.now)]
    return [finding._replace(file="", line=0) for finding in findings] + conduct


def _results(record: Record) -> Iterator[Finding]:
    """Every table can be drawn, and every message that the link sends is valid."""
    for table in TABLES.values():
        list(table.rows(record))
    for sent in Outbox(record.opening).messages(record.events):
        for fault in mt_messages.parse(sent.text, profile=record.opening.dialect).errors:
            yield Finding("invalid-message", f"the link sent {sent.account} an invalid MT{sent.type}: {fault.message}")


def _crash(error: BaseException, now: datetime) -> Finding:
    frame = traceback.extract_tb(error.__traceback__)[-1]
    where = f"{Path(frame.filename).name}:{frame.lineno}"
    return Finding("link-crash", f"{type(error).__name__} at {where}: {error}".removesuffix(": "), time=now)
