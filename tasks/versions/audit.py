"""Checks a stored version again, solves it again, or publishes it after checking it."""

from dataclasses import dataclass, field
from typing import Literal

from ...models import registry
from ...schemas.errors import ConflictError, InputError
from ...schemas.results.result import Progress, Result
from ...schemas.results.schedule import JOINT_MODEL, Version
from ...warehouse.database import Connection, reading, writing
from ...warehouse.publications import publish_schedule
from ...warehouse.schedules import (
    Provenance,
    list_versions,
    published_version,
    read_provenance,
    read_schedule,
    read_version,
    rows_are_as_stored,
)
from ...warehouse.workspace import Workspace
from ..plan.solve import library_versions
from ..plan.verify import at_most, nearly_equal, solution_faults
from .disagreements import disagreements


@dataclass(frozen=True)
class Verified:
    schedule_id: int
    faults: list[str]
    warnings: list[str] = field(default_factory=list)
    """The ships about which it disagrees with another published plan, if it is published."""


@dataclass(frozen=True)
class Reproduced:
    version: Version
    result: Result
    same_objective: bool
    same_plan: bool
    contradiction: str | None
    """The reason that the stored version and the new result cannot both be right, if any."""
    libraries: dict[str, tuple[str | None, str]]
    """The libraries that have changed, with their versions then and now."""


def verify(workspace: Workspace, schedule_id: int | None, every: bool = False) -> list[Verified]:
    with reading(workspace) as connection:
        one = read_version(connection, schedule_id)
        versions = list_versions(connection) if every else [one]
        return [
            Verified(
                v.schedule_id, _faults(connection, v), disagreements(connection, v.schedule_id)
            )
            for v in versions
        ]


def publish(
    workspace: Workspace, schedule_id: int, replacing: int | Literal["any"] | None = "any"
) -> Version | None:
    """Make a version its model's current plan, and return the version that it replaces.

    `replacing` is the id that the published version must have, or None if there must be none.
    """
    with writing(workspace) as connection:
        version = read_version(connection, schedule_id)
        if day := version.summary.replay_date:
            raise InputError(
                f"Schedule {schedule_id} is a replay of {day}, made with hindsight. "
                "Publish a version made with --as-of, or without it."
            )
        if faults := _faults(connection, version):
            raise InputError(
                f"Schedule {schedule_id} fails its check, and was not published: {faults[0]}. "
                "Make a new one with `berthwise plan`."
            )
        before = published_version(connection, version.summary.model)
        current = before.schedule_id if before else None
        if replacing not in ("any", current) and current != schedule_id:
            seen, now = (f"schedule {each}" if each else "none" for each in (replacing, current))
            raise ConflictError(
                f"Schedule {schedule_id} was not published: it was to replace {seen}, but the "
                f"published version is {now}. Look at what has changed, and plan again.",
                current,
            )
        publish_schedule(connection, schedule_id)
        return before


def reproduce(
    workspace: Workspace,
    schedule_id: int | None,
    time_limit_s: float | None,
    progress: Progress | None,
) -> Reproduced:
    """Solve a version's instance again and compare the results, without storing anything."""
    with reading(workspace) as connection:
        version = read_version(connection, schedule_id)
        stored = read_provenance(connection, version.schedule_id)
    summary = version.summary
    usual = summary.time_limit_s or stored.settings["planning"]["time_limit_s"]
    limit = usual if time_limit_s is None else time_limit_s
    if summary.model == JOINT_MODEL:
        # The rounds import every model's builder, which no other version needs.
        from ..plan.joint.again import solved_again

        result, same_plan, contradiction = solved_again(summary, stored, limit)
    else:
        result, same_plan, contradiction = _solved_again(version, stored, limit, progress)
    changed = {
        name: (stored.library_versions.get(name), number)
        for name, number in library_versions().items()
        if stored.library_versions.get(name) != number
    }
    same = result.objective is not None and nearly_equal(result.objective, summary.objective)
    return Reproduced(version, result, same, same_plan, contradiction, changed)


def _solved_again(
    version: Version, stored: Provenance, limit: float, progress: Progress | None
) -> tuple[Result, bool, str | None]:
    summary = version.summary
    instance = registry.parse_instance(stored.instance, f"schedule {version.schedule_id}")
    result = registry.solve(instance, limit, summary.method, summary.objective_name, progress)
    contradiction = None
    if result.status == "infeasible":
        contradiction = "the instance is now said to have no plan"
    elif result.objective is not None and result.bound is not None:
        # Each says that the optimum lies between its plan and its bound.
        then = sorted((summary.objective, summary.bound))
        now = sorted((result.objective, result.bound))
        if not at_most(max(then[0], now[0]), min(then[1], now[1])):
            contradiction = "one plan is better than the other's bound allows"
    old = registry.read_plan(summary.model, stored.solution)
    new = result.solution and registry.read_plan(summary.model, result.solution)
    return result, new == old, contradiction


def _faults(connection: Connection, version: Version) -> list[str]:
    stored = read_provenance(connection, version.schedule_id)
    rows = read_schedule(connection, version.schedule_id)
    faults = solution_faults(version.summary, stored, rows.calls, rows.activities)
    if not rows_are_as_stored(connection, version.schedule_id):
        faults.append("its calls or activities have been changed since it was stored")
    return faults
