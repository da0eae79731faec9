"""The naming of pilots, tugs and boatmen, so that as many jobs as possible keep their unit.

The model's units are alike within a fleet or a shift, so exchanging their names breaks no rule.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from scipy.optimize import linear_sum_assignment

from .....schemas.results.schedule import ScheduledActivity
from .....schemas.settings.port import Port

LAST_SHIFT = 99
"""Shifts are numbered on from plan to plan, and after this from 1 again."""


class _Unit(NamedTuple):
    kind: str
    shift: int | None
    number: int

    def __str__(self) -> str:
        return f"{self.kind} {f'{self.shift}.' if self.shift else ''}{self.number}"


def named_as_before(
    activities: list[ScheduledActivity],
    earlier: Sequence[ScheduledActivity],
    told: Mapping[str, str],
    port: Port,
) -> list[ScheduledActivity]:
    """Rename the units after the earlier plan's. `told` has each call's name in that plan."""
    units = {unit for each in activities if (unit := _unit(each))}
    pairs = list(_at_the_same_job(activities, earlier, told))
    moved_on = Counter(old.shift - new.shift for new, old in pairs if new.shift and old.shift)
    offset = max(moved_on, key=moved_on.__getitem__, default=0)
    cycle = max([LAST_SHIFT, *(unit.shift or 0 for unit in units)])
    sizes = {"tug": port.tugs and port.tugs.size, "boatmen": port.boatmen and port.boatmen.size}
    agreeing, names = Counter(pairs), {}
    for kind, shift in {(unit.kind, unit.shift) for unit in units}:
        alike = sorted(unit for unit in units if (unit.kind, unit.shift) == (kind, shift))
        renumbered = shift and (shift + offset - 1) % cycle + 1
        had = (old.number for _, old in pairs if (old.kind, old.shift) == (kind, renumbered))
        count = sizes.get(kind) or max([len(alike), *had])
        free = [_Unit(kind, renumbered, number) for number in range(1, count + 1)]
        kept = [[agreeing[unit, name] for name in free] for unit in alike]
        for row, column in zip(*linear_sum_assignment(kept, maximize=True), strict=True):
            names[alike[row]] = str(free[column])
    return [
        replace(each, resource=names[unit]) if (unit := _unit(each)) else each
        for each in activities
    ]


def _at_the_same_job(
    activities: Sequence[ScheduledActivity],
    earlier: Sequence[ScheduledActivity],
    told: Mapping[str, str],
) -> Iterator[tuple[_Unit, _Unit]]:
    """Pair each unit of this plan with each unit that had the same job in the earlier one."""
    had = defaultdict(list)
    for each in earlier:
        if each.vessel and (unit := _unit(each)):
            had[each.vessel, each.kind, each.starts_at].append(unit)
    for each in activities:
        if unit := _unit(each):
            job = (told.get(each.vessel or ""), each.kind, each.starts_at)
            yield from ((unit, old) for old in had[job])


def _unit(activity: ScheduledActivity) -> _Unit | None:
    if activity.resource_kind not in ("pilot", "tug", "boatmen"):
        return None
    *shift, number = map(int, re.findall(r"\d+", activity.resource))
    return _Unit(activity.resource_kind, next(iter(shift), None), number)
