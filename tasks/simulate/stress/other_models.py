"""A plan of any other model, as the `port-call` instance and plan that the simulator plays."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import datetime
from functools import reduce
from itertools import pairwise

from ....models.port_call import instance as model
from ....models.port_call.plan import Plan, Stay
from ....schemas.results.schedule import CARGO_WORK, Schedule, ScheduledActivity, ScheduledCall
from ....schemas.settings.fleets import Boatmen, Repositioning, Tugs
from ....schemas.settings.port import HOUR, Port
from ...plan.fleet import gaps_in_steps
from ...plan.grid import Grid
from ...plan.movement import Windows
from ...plan.rules.apply import berth_closures, intersect
from ..dispatch.dispatcher import Ties
from ..rehearsal import FAR

Gaps = Mapping[tuple[str, str], Mapping[str, Sequence[tuple[int, int]]]]
"""By vessel and direction, and then by rule, the barred starts `[first, last)`."""


class Restated:
    """Each call has a berth of its own, and the ties keep it behind those whose place it needs."""

    def __init__(
        self, schedule: Schedule, port: Port, grid: Grid, wide: Collection[str], gaps: Gaps
    ) -> None:
        self._port, self._grid, self._wide, self._gaps = port, grid, wide, gaps
        self._activities = schedule.activities
        self._own: dict[str | None, list[ScheduledActivity]] = defaultdict(list)
        for activity in schedule.activities:
            self._own[activity.vessel].append(activity)
        self._at = {a.vessel: a for a in schedule.activities if a.kind == "alongside"}
        served = [call for call in schedule.calls if call.vessel in self._at]
        served.sort(key=lambda call: (call.status == "planned", self._at[call.vessel].starts_at))
        last_of: dict[str, str] = {}
        self._calls: list[model.Call] = []
        for row in served:
            self._calls.append(self._call(row, last_of.get(row.vessel_id)))
            last_of[row.vessel_id] = row.vessel

    def instance(self, traffic: bool = True) -> model.Instance:
        """`traffic` says whether the plan's model keeps ships apart in the channels."""
        port, grid = self._port, self._grid

        def gaps(times: Repositioning) -> model.Repositioning:
            return model.Repositioning.model_validate(gaps_in_steps(times, grid))

        def named(kind: str) -> int:
            return len({each.resource for each in self._activities if each.resource_kind == kind})

        def fleet(kind: str, stated: Tugs | Boatmen) -> model.Fleet:
            size = max(stated.size, named(kind))
            return model.Fleet(size=size, repositioning=gaps(stated.repositioning))

        on_duty = max(port.pilots.on_duty or 0, named("pilot"))
        shift = model.Shift(start=0, end=FAR, cost=0, max_pilots=on_duty)
        return model.Instance.model_construct(
            step_minutes=grid.step_minutes,
            berths=tuple(self._berth(call.id) for call in self._calls),
            channels=tuple(
                model.NamedChannel(id=c.name, headway=grid.steps(c.headway), one_way=c.one_way)
                for c in port.every_channel
                if traffic
            ),
            pilots=model.Pilots(repositioning=gaps(port.pilots.repositioning), shifts=(shift,)),
            tugs=fleet("tug", port.tugs or Tugs(size=1)),
            boatmen=fleet("boatmen", port.boatmen or Boatmen(size=1)),
            calls=tuple(self._calls),
        )

    def plan(self) -> Plan:
        starts = ((c.id, *(m and m.target for m in (c.inbound, c.outbound))) for c in self._calls)
        return Plan(tuple(Stay(name, name, comes, goes) for name, comes, goes in starts))

    def ties(self, sections: Mapping[str, Collection[str]]) -> Ties:
        """`sections` has the stretches of quay that each position covers."""
        slots = {berth.id: berth.slots for berth in self._port.berths}
        places = [self._at[call.id] for call in self._calls]
        never = datetime.max.replace(tzinfo=self._port.zone)
        behind, leaves_after = {}, defaultdict(dict)
        for number, place in enumerate(places):
            before = [each for each in places[:number] if _overlap(each, place, sections)]
            if place.quay_position_m is None and place.resource not in sections:
                # Those who leave last may stay on, in the berth's other slots.
                before.sort(key=lambda each: each.ends_at or never, reverse=True)
                before = before[slots.get(place.resource, 1) - 1 :]
            gone = (each for each in before if (each.ends_at or never) <= place.starts_at)
            behind[place.vessel or ""] = [each.vessel or "" for each in gone]
        gear: dict[tuple[str, str], list[ScheduledActivity]] = defaultdict(list)
        for job in sorted(self._activities, key=lambda each: each.starts_at):
            gear[job.resource_kind, job.resource] += [job] * (job.kind in CARGO_WORK)
        for first, then in (pair for jobs in gear.values() for pair in pairwise(jobs)):
            one, other = (self._at[job.vessel].ends_at for job in (first, then))
            if one and other and one < other:
                slack = then.starts_at - (first.ends_at or first.starts_at)
                steps = min(self._grid.steps(other - one - slack), self._grid.steps(other - one))
                own = leaves_after[then.vessel]
                own[first.vessel] = max(steps, own.get(first.vessel, steps))
        return Ties(behind, leaves_after)

    def _berth(self, vessel: str) -> model.Berth:
        place = self._at[vessel]
        listed = (berth for berth in self._port.berths if berth.id == place.resource)
        spans = (span for berth in listed for span in berth_closures(berth, self._port))
        # What the plan itself does counts as possible.
        later = (span for span in spans if span[0] >= (place.ends_at or span[1]))
        return model.Berth(
            id=vessel,
            closures=tuple(self._grid.covering(*span) for span in later),
            channel=self._port.channel_of(place.resource).name,
        )

    def _call(self, row: ScheduledCall, before: str | None) -> model.Call:
        place, grid = self._at[row.vessel], self._grid
        kinds = {each.kind: each for each in self._own[row.vessel]}
        leaves = place.ends_at
        room = (leaves or place.starts_at) - place.starts_at
        # A vessel with a laycan is taken to need all the time that the plan leaves it.
        whole = row.handling_h is None or row.laycan_from
        handling = grid.steps(room if whole else min(room, (row.handling_h or 0) * HOUR))
        inbound = outbound = None
        if row.status == "planned":
            way_in = kinds.get("inbound") or kinds.get("shift") or place
            jobs = (a for a in self._own[row.vessel] if not leaves or a.starts_at < leaves)
            inbound = self._movement(row.vessel, "in", way_in.starts_at, place.starts_at, jobs)
        if leaves:
            gone = kinds["outbound"].ends_at if "outbound" in kinds else None
            jobs = (a for a in self._own[row.vessel] if not inbound or a.starts_at >= leaves)
            outbound = self._movement(row.vessel, "out", leaves, gone or leaves, jobs)
        since = 0 if inbound else grid.up(place.starts_at)
        return model.Call(
            id=row.vessel,
            wide=row.vessel in self._wide,
            after=before if inbound else None,
            berths={row.vessel: model.Option(handling=since + handling)},
            inbound=inbound,
            outbound=outbound,
        )

    def _movement(
        self,
        vessel: str,
        way: str,
        start: datetime,
        end: datetime,
        jobs: Iterable[ScheduledActivity],
    ) -> model.Movement:
        grid, lengths = self._grid, defaultdict(dict)
        first, duration = max(0, grid.up(start)), grid.steps(end - start)
        for job in jobs if duration else ():
            steps = grid.steps((job.ends_at or job.starts_at) - job.starts_at)
            lengths[job.resource_kind][job.resource] = min(duration, steps)
        gaps = (gap for own in self._gaps.get((vessel, way), {}).values() for gap in own)
        allowed: Iterable[Windows] = (
            ((0, max(first, a - 1)), (b, FAR)) for a, b in gaps if b > first
        )
        return model.Movement(
            windows=reduce(intersect, allowed, ((first, FAR),)),
            duration=duration,
            target=first,
            delay_cost=0,
            pilot="pilot" in lengths,
            tugs=len(lengths["tug"]),
            towage=min(lengths["tug"].values(), default=0),
            mooring=min(lengths["boatmen"].values(), default=0),
        )


def _overlap(
    one: ScheduledActivity, other: ScheduledActivity, sections: Mapping[str, Collection[str]]
) -> bool:
    if one.resource != other.resource:
        return not set(sections.get(one.resource, ())).isdisjoint(sections.get(other.resource, ()))
    starts = [each.quay_position_m for each in (one, other) if each.quay_position_m is not None]
    ends = [each.quay_end_m for each in (one, other) if each.quay_end_m is not None]
    return not (starts and ends) or max(starts) < min(ends)
