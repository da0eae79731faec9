"""Vessels that are weeks apart do not meet, so the proof goes one cluster at a time.

A cluster that has the port to itself costs no more than it does among the others, so the clusters'
bounds add up. Where the best plan of one clashes with another's, the two are joined.
"""

from dataclasses import dataclass, replace

from ..search.deadline import Deadline
from ..search.incumbent import Incumbent
from .lazy_orders import LazyOrders
from .occupancy import Occupancy
from .plan import Plan
from .stays import ROUNDING, Stays


@dataclass(frozen=True)
class Cluster:
    vessels: tuple[int, ...]
    jobs: tuple[int, ...]
    bound: float
    tried_s: float = 0
    """It could not be proven in this many seconds."""

    def part(self, plan: Plan) -> Plan:
        stays = tuple(plan.stays[vessel] for vessel in self.vessels)
        return Plan(stays, tuple(plan.maintenance[job] for job in self.jobs))

    def put(self, part: Plan, plan: Plan) -> Plan:
        stays = dict(enumerate(plan.stays)) | dict(zip(self.vessels, part.stays, strict=True))
        slots = dict(enumerate(plan.maintenance))
        slots |= zip(self.jobs, part.maintenance, strict=True)
        return Plan(tuple(stays.values()), tuple(slots.values()))


def clusters_of(stays: Stays, plan: Plan) -> list[Cluster]:
    alone = [Cluster((at,), (), stays.cheapest(name)) for at, name in enumerate(stays.ways)]
    alone += [Cluster((), (job,), 0) for job in range(len(plan.maintenance))]
    return _joined(stays, plan, alone)


def prove_by_clusters(
    stays: Stays, incumbent: Incumbent[Plan], deadline: Deadline, orders: LazyOrders
) -> Plan | None:
    """Solve each cluster alone, smallest first, and add up their bounds.

    Return a dearer plan made from a relaxation's answer, if there is one, as a start to improve.
    """
    plan, rival = incumbent.plan, None
    assert plan
    clusters = clusters_of(stays, plan)
    while deadline.left:
        unproven = [c for c in clusters if c.bound < stays.value(c.part(plan)) - ROUNDING]
        share = deadline.left / max(1, len(unproven))
        if not (worth_trying := [cluster for cluster in unproven if 1.5 * cluster.tried_s < share]):
            break
        cluster = min(worth_trying, key=lambda each: (each.tried_s, len(each.vessels)))
        value = stays.value(cluster.part(plan))
        own = stays.among(cluster.vessels, cluster.jobs).within_reach(value)
        part, outcome = orders.solve(own, deadline.within(share), value - ROUNDING)
        least = min(value, stays.value(part)) if part else value
        bound = least if outcome.finished else max(cluster.bound, min(least, outcome.bound))
        clusters[clusters.index(cluster)] = replace(cluster, bound=bound, tried_s=share)
        if part is not None:
            changed, cheaper = cluster.put(part, plan), least < value - ROUNDING
            fits = Occupancy(stays, changed).free.min() >= 0
            if fits and cheaper:
                incumbent.offer(plan := changed)
            elif cheaper:
                clusters = _joined(stays, changed, clusters)
            elif fits and not outcome.finished:
                rival = changed
        incumbent.raise_bound(sum(cluster.bound for cluster in clusters))
    values = ((cluster.bound, stays.value(cluster.part(plan))) for cluster in clusters)
    incumbent.raise_bound(stays.value(plan) - sum(v - b for b, v in values if b < v - ROUNDING))
    return rival


def _joined(stays: Stays, plan: Plan, clusters: list[Cluster]) -> list[Cluster]:
    """Join the clusters whose times in this plan overlap."""
    vessels, jobs = stays.instance.vessels, stays.instance.maintenance

    def span(cluster: Cluster) -> tuple[int, int]:
        spans = [(vessels[at].arrival, plan.stays[at].end) for at in cluster.vessels]
        spans += [
            (plan.maintenance[j], plan.maintenance[j] + jobs[j].duration) for j in cluster.jobs
        ]
        return min(start for start, _ in spans), max(end for _, end in spans)

    joined, reached = [], -1
    for cluster in sorted(clusters, key=span):
        start, end = span(cluster)
        if start < reached:
            last = joined.pop()
            members = last.vessels + cluster.vessels, last.jobs + cluster.jobs
            cluster = Cluster(*members, last.bound + cluster.bound)
        joined.append(cluster)
        reached = max(reached, end)
    return joined
