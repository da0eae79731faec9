"""The work that is left on a ship at a terminal, if it has kept to the published plan.

Without this a replan would begin her loading again, or share her bays out anew, and so move the
ships that follow her. News of her cargo or of her departure overrules it.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

from ....models.cranes.instance import Bay, Instance, Vessel
from ....reporting.wording import naming
from ....schemas.results.schedule import ScheduledActivity
from ....schemas.settings.places import name_key
from ....warehouse.charters import CargoBatch, read_batches
from ....warehouse.schedules import Provenance
from ..builders.cranes.bays import bay_lists
from ..builders.cranes.vessels import KEPT_PACE
from ..builders.laycan.fixtures import Fixture
from ..context import PlanningContext
from ..grid import Grid
from ..hints import published_rows
from ..problem import Problem
from .document import StoredPart
from .parts import changed

AS_PUBLISHED = "Vessels alongside, whose work is taken to have kept to the published plan"
LAST_TONNE = 1
"""A ship whose loading should be over keeps this much, until there is news that she has sailed."""


def with_the_cargo_left(
    context: PlanningContext, charters: list[Fixture], stored: Provenance | None
) -> tuple[list[Fixture], list[str]]:
    """Take off what the published plan has loaded by now, and return the charters with a note."""
    if not (stored and context.basis):
        return charters, []
    now = Grid.after(context.as_of, context.port.bulk.step_minutes, context.port.zone).origin
    rows = published_rows(context, [each.call for each in charters])
    loadings = [each for each in context.basis.activities if each.kind == "loading"]

    then = read_batches(context.connection, context.basis.version.summary.as_of)

    def as_loaded(fixture: Fixture) -> Fixture:
        row = rows.get(fixture.call.name)
        own = {each.batch: each for each in loadings if row and each.vessel == row.vessel}
        known = then.get(fixture.charter.charter_id, [])
        news = any(b not in known or b.load_id not in stored.load_ids for b in fixture.batches)
        if fixture.status != "berthed" or news or not (row and own):
            return fixture
        until = now - _later_than_planned(fixture.call.arrived_at, row.berthed_at)
        batches = [each for each in fixture.batches if each.batch in own]
        left = [_left_of(each, own[each.batch], until) for each in batches]
        last = max(batches, key=lambda each: own[each.batch].starts_at, default=None)
        left = [each for each in left if each.tonnes] or (
            last and [replace(last, tonnes=LAST_TONNE)]
        )
        return replace(fixture, batches=left or fixture.batches)

    loaded = list(map(as_loaded, charters))
    names = (new.call.name for new, old in zip(loaded, charters, strict=True) if new != old)
    return loaded, naming(AS_PUBLISHED, names)


def _left_of(batch: CargoBatch, loading: ScheduledActivity, until: datetime) -> CargoBatch:
    ends_at = loading.ends_at or until
    share = min(1, max(0, (ends_at - until) / (ends_at - loading.starts_at)))
    return replace(
        batch, tonnes=int((loading.tonnes or 0) * share) if share < 1 else loading.tonnes
    )


def with_the_bays_left(
    context: PlanningContext, problem: Problem, stored: Provenance | None
) -> Problem:
    """Give each ship that is alongside the crane work that the published plan has yet to do."""
    instance = problem.instance
    assert isinstance(instance, Instance)
    if stored is None or not any(vessel.alongside for vessel in instance.vessels):
        return problem
    left = dict(_work_left(context, instance, problem.grid, stored))

    def worked(vessel: Vessel) -> Vessel:
        if vessel.id not in left:
            return vessel
        cells = Counter[int]()
        for (_, offset), steps in left[vessel.id].items():
            cells[offset] += steps
        bays = tuple(Bay(offset=offset, work=work) for offset, work in sorted(cells.items()))
        least = min(vessel.min_cranes, len({crane for crane, _ in left[vessel.id]}))
        return vessel.model_copy(update={"bays": bays, "min_cranes": least})

    def shares(name: str) -> tuple[tuple[str, float], ...]:
        cranes = Counter[str]()
        for (crane, _), steps in left[name].items():
            cranes[crane] += steps
        return tuple(cranes.items())

    hints = {n: replace(h, cranes=shares(n)) if n in left else h for n, h in problem.hints.items()}
    listed = bay_lists(context)[0]
    there = (c.name for c in context.demand.calls if c.alongside and c.stay_id in listed)
    notes = [
        *naming(KEPT_PACE, (name for name in there if name in problem.given_berths.keys() - left)),
        *naming(AS_PUBLISHED, left),
    ]

    def as_worked(each: Problem) -> Problem:
        own: Any = each.instance
        return replace(
            each,
            instance=own.model_copy(update={"vessels": tuple(map(worked, own.vessels))}),
            hints=hints,
            notes=[*(note for note in each.notes if not note.startswith(KEPT_PACE)), *notes],
        )

    # A repeat starts from the plan that it repeats, so it is known by the work on record.
    return replace(changed(problem, as_worked), inputs=instance) if left else problem


def _work_left(
    context: PlanningContext, instance: Instance, grid: Grid, stored: Provenance
) -> Iterator[tuple[str, Mapping[tuple[str, int], int]]]:
    """Yield each ship of which there is no news, with the steps left by crane and by offset."""
    parts = zip(stored.instance["parts"], stored.solution["parts"], strict=True)
    part, plan = next(((a, b) for a, b in parts if a["name"] == instance.quay), (None, {}))
    if not part or any(
        part["instance"].get(k) != getattr(instance, k) for k in ("step_minutes", "cell_m")
    ):
        return
    then = Grid(StoredPart.model_validate(part).starts_at, grid.step)
    before = {each["id"]: each for each in part["instance"]["vessels"]}
    places = {stay["vessel"]: stay["position"] for stay in plan["stays"]}
    calls = {call.name: call for call in context.demand.calls if call.alongside}
    rows, listed = published_rows(context, list(calls.values())), bay_lists(context)[0]
    assert context.basis
    planned_at = context.basis.version.summary.as_of
    supposed = {name_key(each.vessel) for each in context.request.what_if.late}
    for vessel in instance.vessels:
        call, row = calls.get(vessel.id), rows.get(vessel.id)
        if not (call and row and (old := before.get(row.vessel)) and call.stay_id in listed):
            continue
        delayed = call.etd and grid.time(vessel.due) > then.time(old["due"] + 1)
        news = any(
            bay.load_id not in stored.load_ids or (bay.known_at or planned_at) > planned_at
            for bay in listed[call.stay_id]
        )
        if (
            news
            or old["length"] != vessel.length
            or (delayed and name_key(call.name) not in supposed)
        ):
            continue
        done = then.down(grid.origin - _later_than_planned(call.arrived_at, row.berthed_at))
        steps = Counter[tuple[str, int]]()
        for path in plan["paths"]:
            for leg in path["legs"]:
                if leg["vessel"] == row.vessel and leg["end"] > done:
                    offset = leg["cell"] - places[row.vessel]
                    steps[path["crane"], offset] += leg["end"] - max(done, leg["start"])
        yield vessel.id, steps


def _later_than_planned(arrived_at: datetime | None, planned_at: datetime | None) -> timedelta:
    return arrived_at - planned_at if arrived_at and planned_at else timedelta(0)
