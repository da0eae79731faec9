"""Read each rule's windows back from the instance that was stored with a version.

Where an instance keeps its windows is known only to its builder's `stored_windows.py`. Those
modules read plain JSON, so that a chart can be drawn without loading a solver.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from ...schemas.results.conditions import RuleWindows
from ...schemas.results.schedule import Schedule
from .builders.registry import BUILDERS

StoredInstance = dict[str, Any]
StepWindows = Sequence[Sequence[int]]


@dataclass(frozen=True)
class StoredMovement:
    """The steps at which one movement may start, as an instance holds them."""

    vessel: str
    direction: str
    windows: StepWindows | None
    rules: Mapping[str, StepWindows] | None
    ready: int | None = None
    """The step from which it would start if nothing barred it, where the instance says."""
    lead: int = 0
    """The steps by which the movement starts before the part that these windows are for."""


def movements_of_stays(instance: StoredInstance) -> Iterator[StoredMovement]:
    """Read a terminal's instance. Its windows are for berthing and leaving, with no transit."""
    for vessel in instance["vessels"]:
        for way in ("in", "out"):
            if (windows := vessel.get(f"windows_{way}")) is not None:
                yield StoredMovement(vessel["id"], way, windows, vessel.get(f"window_rules_{way}"))


def rule_windows(
    schedule: Schedule, instance: StoredInstance, unnamed_as: str | None = None
) -> Iterator[RuleWindows]:
    """Yield the windows of each rule for each movement, as times.

    An instance may name no rules at all. Its windows are then yielded under `unnamed_as`, if that
    is given.
    """
    summary = schedule.version.summary
    reader = BUILDERS[summary.model].module("stored_windows")
    movements: list[StoredMovement] = list(reader.movements(instance, schedule))
    if any(move.rules for move in movements):
        unnamed_as = None

    def at(step: int) -> datetime:
        return summary.starts_at + timedelta(minutes=step * summary.step_minutes)

    for move in movements:
        rules = {unnamed_as: move.windows or ()} if unnamed_as else move.rules or {}
        ready_at = None if move.ready is None else at(move.ready)
        for rule, windows in rules.items():
            spans = tuple((at(first - move.lead), at(last - move.lead)) for first, last in windows)
            yield RuleWindows(move.vessel, move.direction, rule, spans, ready_at, not unnamed_as)
