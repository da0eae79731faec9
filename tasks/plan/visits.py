"""A request made definite: the vessel's size, the berths that it may use, and its times at each."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Self

from ...schemas.documents import suggest
from ...schemas.errors import InputError
from ...schemas.settings.fleets import TugClass
from ...schemas.settings.places import Berth, name_key
from ...schemas.settings.port import Dimensions, Port
from .demand import CallRequest, Demand
from .durations import Durations, Estimate
from .fleet import class_of, tugs_needed
from .particulars import size_of, told_apart


@dataclass(frozen=True)
class Option:
    berth: Berth
    inbound: Estimate
    handling: Estimate
    """For a vessel alongside, what is left of it."""
    outbound: Estimate
    towage: Estimate
    mooring: Estimate


@dataclass(frozen=True)
class Visit:
    name: str
    """Unique in the plan."""
    request: CallRequest
    size: Dimensions
    assumed: tuple[str, ...]
    """The dimensions that are defaults."""
    tugs: int | None
    """Nothing if neither the settings nor history say."""
    options: tuple[Option, ...]
    """The berth that it asked for, if it fits there, comes first."""
    refusal: str | None = None
    """Why it has no options."""
    under_way_since: datetime | None = None
    """Of its next movement, if the published plan has that going on."""

    @property
    def ready_at(self) -> datetime | None:
        """When it can start in, to be at its berth as asked."""
        eta = self.request.eta
        return eta - self.options[0].inbound.duration if eta and self.options else eta

    def option_at(self, berth_id: str | None) -> Option | None:
        return next((option for option in self.options if option.berth.id == berth_id), None)

    def with_handling(self, duration: Callable[[timedelta], timedelta]) -> Self:
        """With its handling time at each berth changed."""
        options = (
            replace(
                each, handling=replace(each.handling, duration=duration(each.handling.duration))
            )
            for each in self.options
        )
        return replace(self, options=tuple(options))

    def wide(self, port: Port) -> bool:
        wide_from = port.channel.wide_from_beam_m
        return wide_from is not None and self.size.beam_m >= wide_from

    def piloted(self, port: Port, inbound: bool) -> bool:
        recorded = self.request.pilot_in if inbound else self.request.pilot_out
        return self.size.length_m >= port.pilots.from_length_m if recorded is None else recorded


def visits_of(demand: Demand, port: Port, start: datetime, until: datetime) -> list[Visit]:
    """The vessels alongside at `start`, and the calls that could start in before `until`."""
    visits: list[Visit] = []
    for request in demand.requests:
        stated = {name: getattr(request, name) for name in Dimensions.model_fields}
        size, assumed = size_of(port.defaults.dimensions(request.vessel_type), **stated)
        berths, refusal = _berths(request, size, assumed, port)
        options = tuple(_option(request, berth, demand.durations, start) for berth in berths)
        tugs = demand.durations.tugs(size.length_m)
        visit = Visit(request.name, request, size, assumed, tugs, options, refusal)
        if visit.ready_at is None or visit.ready_at < until:
            visits.append(visit)
    names = told_apart([visit.name for visit in visits])
    return [replace(visit, name=name) for visit, name in zip(visits, names, strict=True)]


def named(name: str, visits: Iterable[Visit], option: str) -> Visit:
    """The call that a planner means."""
    listed = {name_key(visit.name): visit for visit in visits}
    if name_key(name) not in listed:
        others = suggest(name_key(name), listed) if listed else "The plan has no calls."
        raise InputError(f"{option}: no call in the plan is named {name!r}. {others}")
    return listed[name_key(name)]


def berth_named(name: str, port: Port) -> Berth:
    for berth in port.berths:
        if name_key(name) in berth.keys:
            return berth
    raise InputError(
        f"port.toml has no berth {name!r}. {suggest(name, (b.id for b in port.berths))}"
    )


def with_berth(visit: Visit, berth: Berth, durations: Durations, start: datetime) -> Visit:
    """The visit with one more berth open to it, whatever its terminal."""
    if visit.option_at(berth.id):
        return visit
    if visit.request.alongside:
        raise InputError(f"{visit.name} is at {visit.options[0].berth.id}. Pin only its time.")
    if misfit := _misfit(berth, visit.size, visit.assumed, asked=True):
        raise InputError(f"{visit.name} does not fit: {misfit}. Choose another berth.")
    option = _option(visit.request, berth, durations, start)
    return replace(visit, options=(*visit.options, option), refusal=None)


def need_of(visit: Visit, port: Port) -> TugClass:
    """For a model that always plans tugs: from the settings, else history, else the defaults."""
    if port.tugs and port.tugs.by_length is not None:
        return class_of(port.tugs.by_length, visit.size.length_m)
    if port.tugs and visit.tugs is not None:
        return TugClass(from_length_m=0, tugs=visit.tugs)
    usual = tugs_needed(port, class_of(port.defaults.tugs_by_length, visit.size.length_m))
    return TugClass(from_length_m=0, tugs=min(usual, port.tugs.size) if port.tugs else usual)


def within_the_fleet(visit: Visit, port: Port) -> Visit:
    """Turn away a vessel that needs more tugs than there are. One alongside is the solver's."""
    if visit.request.alongside or not port.tugs or (visit.tugs or 0) <= port.tugs.size:
        return visit
    reason = f"it needs {visit.tugs} tugs, and the port has {port.tugs.size}"
    return replace(visit, options=(), refusal=visit.refusal or reason)


def _berths(
    request: CallRequest, size: Dimensions, assumed: tuple[str, ...], port: Port
) -> tuple[list[Berth], str | None]:
    asked = next((berth for berth in port.berths if berth.id == request.berth), None)
    if request.alongside:
        return [asked or _unlisted(request)], None
    terminal = asked.terminal if asked else request.terminal or request.berth
    others = [
        b
        for b in port.berths
        if b is not asked and terminal and name_key(b.terminal or "") == name_key(terminal)
    ]
    if terminal is None and asked is None and request.latitude is None:
        others = list(port.berths)
    candidates = [asked, *others] if asked else others
    if not candidates:
        wanted = _unlisted(request).id if request.berth or not terminal else f"terminal {terminal}"
        return [], f"{wanted} is not in port.toml: add it, or run `berthwise discover`"
    misfits = {berth.id: _misfit(berth, size, assumed, berth is asked) for berth in candidates}
    fitting = [berth for berth in candidates if not misfits[berth.id]]
    reasons = [f"{misfit}" for misfit in misfits.values()]
    more = f"; and {len(reasons) - 3} more" if len(reasons) > 3 else ""
    return fitting, None if fitting else f"it fits no berth: {'; '.join(reasons[:3])}{more}"


def _unlisted(request: CallRequest) -> Berth:
    if request.latitude is None or request.longitude is None:
        return Berth(id=request.berth or f"the berth of {request.name}")
    where = f"the berth at {request.latitude:.4f}, {request.longitude:.4f}"
    return Berth(id=request.berth or where, position=(request.latitude, request.longitude))


def _misfit(berth: Berth, size: Dimensions, assumed: tuple[str, ...], asked: bool) -> str | None:
    def said(name: str) -> str:
        return f"{getattr(size, name):g} m{' (a default)' if name in assumed else ''}"

    longest = berth.length_m or (None if asked else berth.longest_seen_m)
    if longest and size.length_m > longest:
        return f"its length is {said('length_m')} and {berth.id} takes {longest:g} m"
    if berth.depth_m and size.draught_m > berth.depth_m:
        return f"its draught is {said('draught_m')} and {berth.id} takes {berth.depth_m:g} m"
    return None


def _option(request: CallRequest, berth: Berth, durations: Durations, start: datetime) -> Option:
    def transit(hours: float | None, estimate: Estimate) -> Estimate:
        seen = hours is not None and berth.id == request.berth and not request.shifts_from
        return Estimate(timedelta(hours=hours or 0), "observed") if seen else estimate

    arrives_at = request.eta or request.arrived_at
    usual = durations.handling(request.vessel_id, request.length_m, berth, arrives_at)
    return Option(
        berth,
        transit(request.inbound_h, durations.transit("inbound", berth)),
        _handling(request, usual, start),
        transit(request.outbound_h, durations.transit("outbound", berth)),
        durations.towage(berth),
        durations.mooring(berth),
    )


def _handling(request: CallRequest, usual: Estimate, start: datetime) -> Estimate:
    """A stated handling time wins, then a stated departure, then history."""
    begins = request.eta or start
    if request.stated_handling_h is not None and not (request.alongside and request.etd):
        usual = Estimate(timedelta(hours=request.stated_handling_h), "stated")
    elif request.etd:
        return Estimate(max(request.etd - begins, timedelta(0)), "stated")
    done = (request.first_at or begins) + usual.duration
    still_there = max(request.last_at or begins, begins)
    if done <= still_there and usual.duration:
        # It has outstayed the estimate, which then says little of when it will leave.
        done = still_there + usual.duration / 2
        usual = replace(usual, source=f"{usual.source}, outstayed")
    return replace(usual, duration=max(done, still_there) - begins)
