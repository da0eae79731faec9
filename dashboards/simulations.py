"""The Simulations page, and the report of `simulate --vary`."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import polars as pl

from ..reporting.simulation import findings, policy_table, variant_table
from ..schemas.results.simulation import POLICY_NAMES, Simulation
from ..schemas.settings.port import Port
from ..warehouse.workspace import Workspace
from . import figures as f
from . import markup
from .markup import Block

COLOURS = {"plan": f.BLUE, "fcfs": f.AMBER, "observed": f.GREY}
NAMES = POLICY_NAMES | {"observed": "Observed"}
MOST_BERTHS = 20
_STYLE = "body { font-family: system-ui, sans-serif; margin: 2em auto; max-width: 1100px }"


def simulation_page(simulation: Simulation, port: Port) -> Iterator[Block]:
    yield markup.title(f"Simulation {simulation.simulation_id}")
    yield from map(markup.paragraph, findings(simulation))
    header, *rows = policy_table(simulation)
    yield markup.table(header, rows)
    yield from map(markup.alert, simulation.warnings)
    yield from map(markup.note, simulation.notes)
    if not simulation.calls:
        return
    waits = _waits(simulation, port)
    yield markup.heading("Waiting so far", "A call counts for the day on which it came.")
    yield _by_day(waits)
    yield markup.heading("Waiting by the berth that was asked for", "The longest come first.")
    yield _by_berth(waits)


def comparison(simulations: Sequence[Simulation]) -> Iterator[Block]:
    """Show simulations that differ in one setting."""
    first = simulations[0]
    yield markup.heading(f"What {first.setting} does, from {first.first_day} to {first.last_day}")
    header, *rows = variant_table(simulations)
    yield markup.table(header, rows)
    values = [f.text(each.value) for each in simulations]
    costs = {name: [each.policies[name].cost for each in simulations] for name in POLICY_NAMES}
    yield f.figure(
        [_trace("bar", name) | {"x": values, "y": own} for name, own in costs.items()],
        320,
        xaxis=f.AXIS | {"type": "category", "title": {"text": f.text(first.setting)}},
        yaxis=f.AXIS | {"title": {"text": f.text(f"Cost, {first.currency}")}},
    )


def write_comparison(workspace: Workspace, simulations: Sequence[Simulation]) -> Path:
    workspace.reports.mkdir(exist_ok=True)
    numbers = sorted(each.simulation_id or 0 for each in simulations)
    path = workspace.reports / f"simulations-{numbers[0]}-{numbers[-1]}.html"
    body = f"{markup.joined(comparison(simulations))}<script>{f.script()}</script>"
    path.write_text(markup.document(f"Varying {simulations[0].setting}", _STYLE, body), "utf-8")
    return path


def _waits(simulation: Simulation, port: Port) -> pl.DataFrame:
    rows = []
    for call in simulation.calls:
        where = call.ready_at.astimezone(port.zone).date(), call.requested_berth
        rows.append((call.policy, *where, float(call.waiting_h)))
        if call.policy == "fcfs" and call.observed_waiting_h is not None:
            rows.append(("observed", *where, float(call.observed_waiting_h)))
    return pl.DataFrame(rows, ["policy", "day", "berth", "hours"], orient="row")


def _trace(kind: str, policy: str) -> dict[str, object]:
    return {"type": kind, "name": NAMES[policy], "marker": {"color": COLOURS[policy]}}


def _by_day(waits: pl.DataFrame) -> f.Figure:
    daily = waits.group_by("policy", "day").agg(pl.sum("hours")).sort("day")
    traces = [
        _trace("scatter", policy)
        | {"x": own["day"].to_list(), "y": own["hours"].cum_sum().to_list()}
        for policy in NAMES
        if len(own := daily.filter(policy=policy))
    ]
    return f.figure(traces, 300, xaxis=f.AXIS, yaxis=f.AXIS | {"title": {"text": "Hours"}})


def _by_berth(waits: pl.DataFrame) -> f.Figure:
    totals = waits.group_by("berth").agg(pl.sum("hours")).sort("hours", "berth", descending=True)
    berths = totals["berth"].head(MOST_BERTHS).to_list()
    labels, traces = [f.text(berth) for berth in berths], []
    for policy in NAMES:
        if hours := dict(waits.filter(policy=policy).group_by("berth").agg(pl.sum("hours")).rows()):
            traces.append(_trace("bar", policy) | {"x": labels, "y": [hours[b] for b in berths]})
    axes = {"xaxis": f.AXIS | {"type": "category"}, "yaxis": f.AXIS | {"title": {"text": "Hours"}}}
    return f.figure(traces, 300, **axes)
