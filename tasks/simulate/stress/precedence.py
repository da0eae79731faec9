"""A plan as movements, and the order that berths, the channel and crews keep them in."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import combinations, pairwise
from typing import Literal

from ....schemas.results.schedule import CARGO_WORK, Schedule, ScheduledActivity, ScheduledCall
from ....schemas.settings.channels import Channel
from ....schemas.settings.fleets import Boatmen, Tugs
from ....schemas.settings.port import Port

NO_TIME = timedelta(0)


@dataclass(eq=False)
class Movement:
    vessel: str
    inbound: bool
    starts_at: datetime
    ends_at: datetime
    """The same as `starts_at`, in a model that plans no transits."""
    follows: "dict[Movement, timedelta]" = field(default_factory=dict)
    """The movements ahead of this one, and how late each may be before it holds this one up."""

    @property
    def direction(self) -> Literal["in", "out"]:
        return "in" if self.inbound else "out"

    def follow(self, other: "Movement", slack: timedelta) -> None:
        """What the plan itself does counts as possible, so slack is never negative."""
        if other is not self:
            self.follows[other] = min(max(slack, NO_TIME), self.follows.get(other, timedelta.max))


@dataclass
class Stay:
    call: ScheduledCall
    alongside: ScheduledActivity
    comes: Movement | None
    goes: Movement | None
    """Its departure, or the shift to the vessel's next berth."""
    from_sea: bool
    """Whether it is the vessel's first call in the plan."""
    worked: bool
    """Whether the plan times its cargo work."""


def stays_in_order(
    schedule: Schedule, port: Port, wide: Collection[str], sections: Mapping[str, Collection[str]]
) -> list[Stay]:
    """Return the stays in order of arrival, with each movement linked to those that it follows.

    `wide` names the vessels that cannot pass, and `sections` has the quay that each berth covers.
    """
    stays = _stays(schedule)
    _berths_are_free(stays, port, sections)
    channels = {stay.call.vessel: port.channel_of(stay.alongside.resource) for stay in stays}
    for channel in port.every_channel:
        own = [move for move in movements_of(stays) if channels[move.vessel] is channel]
        _channel_is_clear(own, channel, wide)
    by_name = {stay.call.vessel: stay for stay in stays}
    units: dict[tuple[str, str], list[ScheduledActivity]] = defaultdict(list)
    for activity in sorted(schedule.activities, key=lambda each: each.starts_at):
        units[activity.resource_kind, activity.resource].append(activity)
    crews = {
        "pilot": port.pilots.repositioning,
        "tug": (port.tugs or Tugs(size=1)).repositioning,
        "boatmen": (port.boatmen or Boatmen(size=1)).repositioning,
    }
    for (kind, _), jobs in units.items():
        if gaps := crews.get(kind):
            _crew_is_back(jobs, by_name, gaps.same_direction, gaps.opposite_direction)
        else:
            _gear_is_free([job for job in jobs if job.kind in CARGO_WORK], by_name)
    return stays


def movements_of(stays: list[Stay]) -> list[Movement]:
    movements = dict.fromkeys(move for stay in stays for move in (stay.comes, stay.goes) if move)
    return sorted(movements, key=lambda move: move.starts_at)


def _stays(schedule: Schedule) -> list[Stay]:
    own: dict[str | None, dict[str, ScheduledActivity]] = defaultdict(dict)
    for activity in schedule.activities:
        own[activity.vessel][activity.kind] = activity
    served = [call for call in schedule.calls if "alongside" in own[call.vessel]]
    served.sort(
        key=lambda call: (call.status == "planned", own[call.vessel]["alongside"].starts_at)
    )
    stays: list[Stay] = []
    last_of: dict[str, Stay] = {}
    for call in served:
        kinds, before = own[call.vessel], last_of.get(call.vessel_id)
        alongside, comes, goes = kinds["alongside"], None, None
        if call.status == "planned":
            way_in = kinds.get("inbound") or kinds.get("shift") or alongside
            comes = Movement(call.vessel, True, way_in.starts_at, alongside.starts_at)
        if leaves := alongside.ends_at:
            gone = kinds["outbound"].ends_at if "outbound" in kinds else None
            goes = Movement(call.vessel, False, leaves, gone or leaves)
        if before and comes and "shift" in kinds:
            before.goes = comes
        elif before and before.goes and comes:
            comes.follow(before.goes, comes.starts_at - before.goes.ends_at)
        worked = any(kind in kinds for kind in CARGO_WORK)
        last_of[call.vessel_id] = Stay(call, alongside, comes, goes, before is None, worked)
        stays.append(last_of[call.vessel_id])
    return stays


def _berths_are_free(
    stays: list[Stay], port: Port, sections: Mapping[str, Collection[str]]
) -> None:
    slots = {berth.id: berth.slots for berth in port.berths}

    def leaves(stay: Stay) -> datetime:
        return stay.alongside.ends_at or datetime.max.replace(tzinfo=port.zone)

    for number, stay in enumerate(stays):
        place = stay.alongside
        before = [each for each in stays[:number] if _overlap(each.alongside, place, sections)]
        if place.quay_position_m is None and place.resource not in sections:
            # Those who leave last may stay on, in the berth's other slots.
            staying = slots.get(place.resource, 1) - 1
            before = sorted(before, key=leaves, reverse=True)[staying:]
        for other in before:
            if stay.comes and other.goes and other.goes.starts_at <= place.starts_at:
                stay.comes.follow(other.goes, place.starts_at - other.goes.starts_at)


def _overlap(
    one: ScheduledActivity, other: ScheduledActivity, sections: Mapping[str, Collection[str]]
) -> bool:
    if one.resource != other.resource:
        return not set(sections.get(one.resource, ())).isdisjoint(sections.get(other.resource, ()))
    starts = [each.quay_position_m for each in (one, other) if each.quay_position_m is not None]
    ends = [each.quay_end_m for each in (one, other) if each.quay_end_m is not None]
    return not (starts and ends) or max(starts) < min(ends)


def _channel_is_clear(movements: list[Movement], channel: Channel, wide: Collection[str]) -> None:
    sailing = [move for move in movements if move.ends_at > move.starts_at]
    for inbound in (True, False):
        for first, then in pairwise(move for move in sailing if move.inbound == inbound):
            then.follow(first, then.starts_at - first.starts_at - channel.headway)
    unpassable = (move for move in sailing if channel.one_way or move.vessel in wide)
    for first, then in combinations(unpassable, 2):
        if first.inbound != then.inbound and first.ends_at <= then.starts_at:
            then.follow(first, then.starts_at - first.ends_at)


def _crew_is_back(
    jobs: list[ScheduledActivity], stays: Mapping[str, Stay], same: timedelta, opposite: timedelta
) -> None:
    """Link the jobs of one pilot, tug or team. A rest may overlap the way to the next job."""
    last: tuple[Movement, datetime] | None = None
    rest = NO_TIME
    for job in jobs:
        ends_at, stay = job.ends_at or job.starts_at, stays.get(job.vessel or "")
        if stay is None:
            rest += ends_at - job.starts_at
            continue
        leaving = stay.goes and (stay.comes is None or job.starts_at >= stay.goes.starts_at)
        if (move := stay.goes if leaving else stay.comes) is None:
            continue
        if last:
            needed = max(rest, same if last[0].inbound == move.inbound else opposite)
            move.follow(last[0], job.starts_at - last[1] - needed)
        last, rest = (move, ends_at), NO_TIME


def _gear_is_free(jobs: list[ScheduledActivity], stays: Mapping[str, Stay]) -> None:
    """Link the jobs of one crane or hangar, so that an overrun holds up the next departure."""
    for first, then in pairwise(jobs):
        one, other = (stays[job.vessel or ""].goes for job in (first, then))
        if one and other and one.starts_at < other.starts_at:
            other.follow(one, then.starts_at - (first.ends_at or first.starts_at))
