"""The call: one vessel's stay in the port, from which every builder starts."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Self

from ...models.fields import Direction
from ...schemas.documents import suggest
from ...schemas.errors import InputError
from ...schemas.settings.fleets import TugClass
from ...schemas.settings.places import Berth, name_key
from ...schemas.settings.port import Dimensions, Port
from .durations import Estimate
from .fleet import tug_class, tugs_needed

LENGTH_OF_ONE_TON_M = 6.6


@dataclass(frozen=True)
class BerthOption:
    """A berth that a call may use, with how long each part of the call takes there."""

    berth: Berth
    inbound: Estimate
    handling: Estimate
    """For a vessel that is alongside, this is the handling time that is left."""
    outbound: Estimate
    towage: Estimate
    mooring: Estimate
    towage_out: Estimate | None = None
    """The towage on the way out, if it is not that on the way in."""

    def towage_for(self, direction: Direction) -> Estimate:
        return self.towage_out if direction == "out" and self.towage_out else self.towage


@dataclass(frozen=True)
class Arrival:
    """The forecast of when a vessel can be at its berth, if the port does not keep it waiting."""

    source: str | None = None
    quantiles_h: tuple[float, ...] = ()
    """The 50, 80 and 95% quantiles, in hours after the call's `eta`, if anything gives them."""
    cannot_make_eta: bool = False
    way_nm: float | None = None
    """How far it has to sail from its last position."""
    put_off: timedelta = timedelta(0)
    """How much later the call's `eta` and `etd` are than it declared."""


@dataclass(frozen=True)
class HandOver:
    """What a terminal's plan says of a ship, for `rules.hand_over`."""

    terminal: str
    free_from: datetime | None
    """When the ships before her have left her place."""
    worked_at: datetime
    high_tides: tuple[tuple[datetime, datetime], ...] | None = None
    """When she may leave, if she needs high tide."""


@dataclass(frozen=True, kw_only=True)
class Call:
    """One vessel's stay in the port: what it asks for, what is on record, and what is open to it.

    `demand` reads calls from the warehouse, and `berth_options` fills in their tugs and berths.
    """

    name: str
    """The vessel's name, with a number if the plan has that name more than once."""
    vessel_id: str
    stay_id: str
    known_as: str | None = None
    """What `berthwise calls` knows it by: its reference, or else its vessel's name."""
    vessel_type: str | None
    vessel_subtype: str | None = None
    cargo: str | None = None
    line: str | None = None
    priority: float | None = None
    """The weight that its record gives it. `rules.priority.priority_of` has the one that counts."""
    size: Dimensions
    assumed: tuple[str, ...]
    """The dimensions in `size` that no record gives, and that are therefore defaults."""

    eta: datetime | None
    """When it is expected at the berth. None means that it is there already."""
    arrival: Arrival = Arrival()
    etd: datetime | None = None
    berth: str | None = None
    """The berth that it asks for, or at which it lies."""
    terminal: str | None = None
    stated_handling_h: float | None = None
    pilot_in: bool | None = None
    pilot_out: bool | None = None
    shifts_from: str | None = None
    """The stay from whose berth it comes straight to this one."""
    has_own_time: bool = True
    """False if it asked for no time. `eta` is then the first at which it could be at the berth."""
    only_scheduled: bool = False
    """Whether all that is known of it comes from a source that reports no actual times."""
    timetabled: bool = False
    """Whether its times come from the port's own schedule of movements."""
    hindsight: tuple[str, ...] = ()
    """The facts that were known only later, and that stand in for a request."""
    departure_draught_m: float | None = None

    latitude: float | None = None
    longitude: float | None = None
    arrived_at: datetime | None = None
    first_at: datetime | None = None
    last_at: datetime | None = None
    """The vessel is known to have been alongside from `first_at` until this time."""
    inbound_h: float | None = None
    outbound_h: float | None = None
    """In a replay, this and `inbound_h` are the transits as they were observed."""
    at_anchor: bool = False
    in_roads: bool = False
    """Whether it has reached the port and waits to come in, by AIS or by the records."""
    still_heard: bool = False
    """Whether AIS shows it at its berth up to now."""
    in_channel_since: datetime | None = None
    """When it is known to have started in, if it has yet to berth."""

    tugs: int | None = None
    """How many tugs it takes. None means that neither the settings nor history say."""
    options: tuple[BerthOption, ...] = ()
    """The berths that it may use. The one that it asked for comes first, if it fits there."""
    refusal: str | None = None
    """Why it cannot be served, if it cannot."""
    departure_guessed: bool = False
    """Whether no record says when it leaves, or the time on record is long past."""
    under_way_since: datetime | None = None
    """When its next movement began, if the published plan has that movement going on."""
    queue: timedelta = timedelta(0)
    """How much longer than `planning.max_wait` it may wait, because it is in a long queue."""
    slack: timedelta = timedelta(0)
    """The part of its handling time that is a buffer."""
    hand_over: HandOver | None = None

    @property
    def alongside(self) -> bool:
        return self.eta is None

    @property
    def requested_at(self) -> datetime | None:
        """When it asked to be at the berth, which is before `eta` if it is forecast to be late."""
        return self.eta and self.eta - self.arrival.put_off

    @property
    def arrival_quantiles(self) -> tuple[datetime, ...]:
        """The times by which it can be at its berth in 50, 80 and 95% of cases, if known."""
        late = (timedelta(seconds=round(3600 * hours)) for hours in self.arrival.quantiles_h)
        return tuple(self.eta + each for each in late) if self.eta else ()

    @property
    def presumed_alongside(self) -> bool:
        """Whether all that keeps it at its berth is that nobody has recorded its departure."""
        return self.alongside and self.departure_guessed and not self.still_heard

    @property
    def may_have_left(self) -> bool:
        """Whether it is presumed alongside, and not even well within a stay that is usual for it.

        That takes an arrival that really happened, and an estimate from history that still holds.
        """
        handling = [option.handling for option in self.options]
        usual = all(each.sample_size and not each.outstayed for each in handling)
        return self.presumed_alongside and (self.only_scheduled or not usual)

    @property
    def ready_at(self) -> datetime | None:
        """The time at which it would start in, to be at its berth as asked."""
        eta = self.eta
        asked = eta - self.options[0].inbound.duration if eta and self.options else eta
        return self.in_channel_since or asked

    def draught_m(self, direction: Direction) -> float:
        leaving = self.departure_draught_m if direction == "out" else None
        return leaving or self.size.draught_m

    @property
    def recorded_length_m(self) -> float | None:
        return None if "length_m" in self.assumed else self.size.length_m

    def option_at(self, berth_id: str | None) -> BerthOption | None:
        return next((option for option in self.options if option.berth.id == berth_id), None)

    def tug_need(self, port: Port) -> TugClass:
        """Return the tugs that it needs: from the settings, else history, else the defaults."""
        if port.tugs and port.tugs.by_length is not None:
            return tug_class(port.tugs.by_length, self.size.length_m)
        if port.tugs and self.tugs is not None:
            return TugClass(from_length_m=0, tugs=self.tugs)
        usual = tugs_needed(port, tug_class(port.defaults.tugs_by_length, self.size.length_m))
        return TugClass(from_length_m=0, tugs=min(usual, port.tugs.size) if port.tugs else usual)

    def assumptions(self, *dimensions: str) -> list[str]:
        """Word those of the given dimensions that are defaults, such as "length 180 m"."""
        assumed = (name for name in self.assumed if name in dimensions)
        return [f"{name.removesuffix('_m')} {getattr(self.size, name):g} m" for name in assumed]

    def misfit(self, dimension: str, place: str, limit_m: float) -> str:
        """Say that one of the vessel's dimensions is more than a place takes."""
        default = " (a default)" if dimension in self.assumed else ""
        own = f"its {dimension.removesuffix('_m')} is {getattr(self.size, dimension):g} m{default}"
        return f"{own} and {place} takes {limit_m:g} m"

    def refused(self, reason: str) -> Self:
        return replace(self, options=(), refusal=reason)

    def refused_if_short_of_tugs(self, port: Port) -> Self:
        """Refuse a call that needs more tugs than there are, unless it is already alongside."""
        if self.alongside or not port.tugs or (self.tugs or 0) <= port.tugs.size:
            return self
        reason = f"it needs {self.tugs} tugs, and the port has {port.tugs.size}"
        return self.refused(self.refusal or reason)

    def with_handling(self, change: Callable[[timedelta], timedelta]) -> Self:
        """Return the call with its handling time at each berth changed."""
        options = (
            replace(each, handling=replace(each.handling, duration=change(each.handling.duration)))
            for each in self.options
        )
        return replace(self, options=tuple(options))


def size_or_default(
    default: Dimensions, gross_tonnage: float | None = None, **recorded: float | None
) -> tuple[Dimensions, tuple[str, ...]]:
    """Return a vessel's size, and the names of the dimensions that are taken from the default."""
    known = {name: metres for name, metres in recorded.items() if metres is not None}
    assumed = tuple(name for name in Dimensions.model_fields if name not in known)
    if gross_tonnage and "length_m" in assumed:
        # Tonnage measures volume, so length goes with its cube root.
        known["length_m"] = max(1, round(LENGTH_OF_ONE_TON_M * gross_tonnage ** (1 / 3)))
    return default.model_copy(update=known), assumed


def unique_names(names: Sequence[str]) -> Iterator[str]:
    """Number each name that comes again, skipping any number that would make it another's."""
    counts = Counter[str]()
    for name in names:
        counts[name] += 1
        while counts[name] > 1 and f"{name} ({counts[name]})" in names:
            counts[name] += 1
        yield f"{name} ({counts[name]})" if counts[name] > 1 else name


def with_unique_names(calls: Sequence[Call]) -> list[Call]:
    names = unique_names([call.name for call in calls])
    return [replace(call, name=name) for call, name in zip(calls, names, strict=True)]


def find_call(name: str, calls: Iterable[Call], flag: str) -> Call:
    """Return the call that a planner named with a flag, by its name in the plan or by its id."""
    listed = {name_key(call.name): call for call in calls}
    if by_id := [call for call in listed.values() if call.stay_id == name]:
        return by_id[0]
    if name_key(name) not in listed:
        others = suggest(name_key(name), listed) if listed else "The plan has no calls."
        raise InputError(f"{flag}: no call in the plan is named {name!r}. {others}")
    return listed[name_key(name)]
