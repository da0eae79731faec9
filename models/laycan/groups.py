"""Vessels that are weeks apart do not meet, so the proof goes one group at a time.

A group that has the port to itself costs no more than it does among the others, so the groups'
bounds add up. Where the best plan of one clashes with another's, the two are joined.
"""

from dataclasses import dataclass, replace

from ...schemas.results.result import Progress
from ..search.deadline import Deadline
from .formulation import solve_integer
from .occupancy import Occupancy
from .plan import Plan
from .stays import ROUNDING, Stays


@dataclass(frozen=True)
class Group:
    vessels: tuple[int, ...]
    jobs: tuple[int, ...]
    bound: float
    tried_s: float = 0
    """The time in which it could not be proven."""

    def part(self, plan: Plan) -> Plan:
        stays = tuple(plan.stays[vessel] for vessel in self.vessels)
        return Plan(stays, tuple(plan.maintenance[job] for job in self.jobs))

    def put(self, part: Plan, plan: Plan) -> Plan:
        stays = dict(enumerate(plan.stays)) | dict(zip(self.vessels, part.stays, strict=True))
        slots = dict(enumerate(plan.maintenance))
        slots |= zip(self.jobs, part.maintenance, strict=True)
        return Plan(tuple(stays.values()), tuple(slots.values()))


def groups_of(stays: Stays, plan: Plan) -> list[Group]:
    alone = [Group((at,), (), stays.cheapest(name)) for at, name in enumerate(stays.ways)]
    alone += [Group((), (job,), 0) for job in range(len(plan.maintenance))]
    return _regrouped(stays, plan, alone)


def proven(stays: Stays, plan: Plan, deadline: Deadline, progress: Progress) -> tuple[Plan, float]:
    """The best plan that there is time for, and a bound. The smallest groups go first."""
    groups = groups_of(stays, plan)
    while deadline.left:
        unproven = [g for g in groups if g.bound < stays.value(g.part(plan)) - ROUNDING]
        share = deadline.left / max(1, len(unproven))
        if not (worth_trying := [group for group in unproven if 1.5 * group.tried_s < share]):
            break
        group = min(worth_trying, key=lambda each: (each.tried_s, len(each.vessels)))
        better, bound = _alone(stays, group, plan, deadline.within(share))
        groups[groups.index(group)] = replace(group, bound=bound, tried_s=share)
        if better is not None and Occupancy(stays, better).free.min() >= 0:
            plan = better
        elif better is not None:
            groups = _regrouped(stays, better, groups)
        progress(stays.value(plan), sum(group.bound for group in groups))
    values = ((group.bound, stays.value(group.part(plan))) for group in groups)
    return plan, stays.value(plan) - sum(v - b for b, v in values if b < v - ROUNDING)


def _alone(stays: Stays, group: Group, plan: Plan, deadline: Deadline) -> tuple[Plan | None, float]:
    """The plan with a cheaper part for this group, if one is found, and the group's bound."""
    value = stays.value(group.part(plan))
    own = stays.among(group.vessels, group.jobs).within_reach(value)
    part, verdict = solve_integer(own, deadline, value - ROUNDING)
    better = None
    if part is not None and stays.value(part) < value - ROUNDING:
        better, value = group.put(part, plan), stays.value(part)
    return better, value if verdict.finished else max(group.bound, min(value, verdict.bound))


def _regrouped(stays: Stays, plan: Plan, groups: list[Group]) -> list[Group]:
    """Join the groups whose times in this plan overlap."""
    vessels, jobs = stays.instance.vessels, stays.instance.maintenance

    def span(group: Group) -> tuple[int, int]:
        spans = [(vessels[at].arrival, plan.stays[at].end) for at in group.vessels]
        spans += [(plan.maintenance[j], plan.maintenance[j] + jobs[j].duration) for j in group.jobs]
        return min(start for start, _ in spans), max(end for _, end in spans)

    joined, reached = [], -1
    for group in sorted(groups, key=span):
        start, end = span(group)
        if start < reached:
            last = joined.pop()
            members = last.vessels + group.vessels, last.jobs + group.jobs
            group = Group(*members, last.bound + group.bound)
        joined.append(group)
        reached = max(reached, end)
    return joined
