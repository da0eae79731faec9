"""The port's settings: everything in `port.toml`."""

from datetime import time, timedelta
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, Field, model_validator

from ..documents import Document, require_unique, suggest
from ..times import DAY, HOUR, MINUTE, Duration, TimeOfDay, ZoneName, format_duration
from .advice import AdviceSettings
from .applies_to import Priority
from .berth_tug import BerthTug
from .bulk import Bulk
from .channels import Channel, NamedChannel, channel_to, inheriting, require_one_way_to_each
from .daily import Daily
from .fleets import Boatmen, Horsepower, Money, Repositioning, Size, TugClass, Tugs
from .guesses import Guessed
from .places import Anchorage, Berth, Metres, Name, Position, name_key
from .publishing import Publishing
from .quay import Quay
from .restrictions import Restriction
from .roster import Duty, Pilot
from .terminals import places_of, require_apart
from .vessel_types import VesselType

Positive = Annotated[float, Field(gt=0)]


def _area(box: tuple[float, float, float, float]) -> tuple[float, float, float, float]:
    west, south, east, north = box
    on_earth = max(abs(west), abs(east)) <= 180 and -90 <= south < north <= 90
    if not on_earth or not (west < east or west > 90 > -90 > east):
        raise ValueError(f"{list(box)} is not an area. Write west, south, east, north, in degrees")
    return box


class Planning(Document):
    step_minutes: Annotated[int, Field(ge=1, le=240)] = 15
    horizon: Annotated[Duration, Field(gt=timedelta(0))] = 48 * HOUR
    max_wait: Duration = 24 * HOUR
    max_overstay: Duration = 12 * HOUR
    freeze: Duration = 4 * HOUR
    announcement_lead: Duration = 48 * HOUR
    overdue_after: Duration = 24 * HOUR
    stale_after: Duration = 72 * HOUR
    time_limit_s: Positive = 30
    quantile: Literal[50, 80, 95] = 50
    slack: bool = False
    objectives: dict[str, str] = Field(default_factory=dict)

    @property
    def longest_delay(self) -> timedelta:
        """The most by which a departure can be late: a full wait, and then a full overstay."""
        return self.max_wait + self.max_overstay


class Rest(Document):
    earliest: TimeOfDay
    latest: TimeOfDay
    duration: Annotated[Duration, Field(gt=timedelta(0))]


class PilotShift(Document):
    start: TimeOfDay
    end: TimeOfDay
    max_pilots: Annotated[int, Field(ge=0, le=10_000)] | None = None
    rest: Rest | None = None

    def into(self, moment: time) -> timedelta:
        """Return how far into the shift a time of day lies, by the clock on the wall."""
        start = self.start
        return ((moment.hour - start.hour) * HOUR + (moment.minute - start.minute) * MINUTE) % DAY

    @property
    def length(self) -> timedelta:
        return self.into(self.end) or DAY

    @model_validator(mode="after")
    def _rest_within(self) -> Self:
        rest = self.rest
        if rest and not self.into(rest.earliest) <= self.into(rest.latest) <= self.length:
            raise ValueError(
                f"the rest begins between {rest.earliest:%H:%M} and {rest.latest:%H:%M}, which is "
                f"not within the {format_duration(self.length)} from {self.start:%H:%M}. Move it"
            )
        return self


def _eight_hours_from(hour: int) -> PilotShift:
    start, earliest, latest, end = (time((hour + later) % 24) for later in (0, 2, 7, 8))
    rest = Rest(earliest=earliest, latest=latest, duration=45 * MINUTE)
    return PilotShift(start=start, end=end, rest=rest)


class Pilots(Document):
    from_length_m: Annotated[float, Field(ge=0)] = 100
    exempt_types: tuple[VesselType, ...] = ()
    exempt_vessels: tuple[Name, ...] = ()
    on_duty: Size | None = None
    repositioning: Repositioning = Repositioning()
    shifts: tuple[PilotShift, ...] = tuple(_eight_hours_from(hour) for hour in (6, 14, 22))
    roster: tuple[Pilot, ...] = ()

    @model_validator(mode="after")
    def _roster_fits_the_shifts(self) -> Self:
        require_unique("the pilot", (pilot.id for pilot in self.roster))
        if self.roster and (self.on_duty or any(s.max_pilots is not None for s in self.shifts)):
            raise ValueError("the roster says who is on duty. Leave out on_duty and max_pilots")
        starts = ", ".join(f"{shift.start:%H:%M}" for shift in self.shifts) or "none"
        for pilot in self.roster:
            for duty in pilot.duties or ():
                if all(Duty.parse(duty).start != shift.start for shift in self.shifts):
                    raise ValueError(
                        f"{pilot.id} has the duty {duty!r}, and no shift starts then. "
                        f"Use a start in pilots.shifts ({starts})"
                    )
        return self


class Costs(Document):
    currency: str = "USD"
    waiting_per_hour: Money = 400
    late_departure_per_hour: Money = 200
    other_berth: Money = 200
    berth_change: Money = 1000
    time_change: Money = 1000
    moved_per_hour: Money = 40
    pilot_shift: Money = 600
    tug_per_hour: Money = 300
    unserved_call: Money = 50_000


class Dimensions(Document):
    length_m: Metres
    beam_m: Metres
    draught_m: Metres


class Defaults(Document):
    handling: Duration = 24 * HOUR
    transit: Duration = HOUR
    transit_speed_kn: Positive = 8
    shift: Duration = 45 * MINUTE
    towage: Duration = 30 * MINUTE
    mooring: Duration = 15 * MINUTE
    tug_horsepower: Horsepower = 4000
    tugs_by_length: tuple[TugClass, ...] = tuple(
        TugClass(from_length_m=metres, tugs=tugs) for metres, tugs in ((120, 1), (180, 2), (280, 3))
    )
    cargo: Dimensions = Dimensions(length_m=180, beam_m=28, draught_m=9.5)
    tanker: Dimensions = Dimensions(length_m=180, beam_m=32, draught_m=10.5)
    passenger: Dimensions = Dimensions(length_m=150, beam_m=24, draught_m=6.5)
    other: Dimensions = Dimensions(length_m=120, beam_m=20, draught_m=7)

    def dimensions(self, vessel_type: str | None) -> Dimensions:
        by_type = {"cargo": self.cargo, "tanker": self.tanker, "passenger": self.passenger}
        return by_type.get(vessel_type or "", self.other)


class Detection(Document):
    min_length_m: Metres = 50
    still_speed_kn: Positive = 0.5
    under_way_speed_kn: Positive = 2
    min_stop: Duration = HOUR
    same_place_m: Metres = 150
    swing_m: Metres = 20
    swing_deg: Positive = 5
    max_gap: Duration = 45 * MINUTE
    silence: Duration = 12 * HOUR
    boarding_radius_m: Metres = 3000
    max_transit: Duration = 12 * HOUR
    max_shift: Duration = 3 * HOUR
    same_call: Duration = 12 * HOUR
    disagreement: Duration = HOUR
    tug_reach_m: Metres = 400
    min_towage: Duration = 8 * MINUTE
    min_sample: Annotated[int, Field(ge=1)] = 3


class Port(Document):
    name: Name = "Port"
    timezone: ZoneName
    bbox: Annotated[tuple[float, float, float, float], AfterValidator(_area)] | None = None
    approach_nm: Annotated[float, Field(ge=0, le=3000)] = 0
    pilot_boarding: Position | None = None
    planning: Planning = Planning()
    daily: Daily = Daily()
    publishing: Publishing = Publishing()
    channel: Channel = Channel()
    channels: tuple[NamedChannel, ...] = ()
    pilots: Pilots = Pilots()
    tugs: Tugs | None = None
    boatmen: Boatmen | None = None
    costs: Costs = Costs()
    advice: AdviceSettings = AdviceSettings()
    defaults: Defaults = Defaults()
    detection: Detection = Detection()
    berth_tug: BerthTug = BerthTug()
    bulk: Bulk = Bulk()
    bulk_terminals: tuple[Bulk, ...] = ()
    quay: Quay | None = None
    quays: tuple[Quay, ...] = ()
    restrictions: tuple[Restriction, ...] = ()
    priorities: tuple[Priority, ...] = ()
    guessed: Guessed = Field(default_factory=dict)
    berths: tuple[Berth, ...] = ()
    anchorages: tuple[Anchorage, ...] = ()

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    @property
    def places(self) -> tuple[Berth | Anchorage, ...]:
        return (*self.berths, *self.anchorages)

    @property
    def every_quay(self) -> tuple[Quay, ...]:
        return tuple(filter(None, (self.quay, *self.quays)))

    @property
    def every_bulk(self) -> tuple[Bulk, ...]:
        return tuple(each for each in (self.bulk, *self.bulk_terminals) if each.positions)

    @property
    def terminal_places(self) -> tuple[str, ...]:
        """The names of the bulk terminals' and the container quays' places, which may be berths."""
        return places_of(self.every_quay, self.every_bulk)

    @property
    def every_channel(self) -> tuple[Channel, ...]:
        return (self.channel, *self.channels)

    def channel_of(self, berth: Berth | str) -> Channel:
        """Return the channel that leads to a berth, or to the place with this id."""
        named = channel_to(self._names_of(berth), self.channels) if self.channels else None
        return named or self.channel

    def _names_of(self, berth: Berth | str) -> set[str]:
        """Return the names by which a channel can list a berth: its own, and its terminal's."""
        keys = {name_key(berth)} if isinstance(berth, str) else berth.keys
        for quay in self.every_quay:
            if not keys.isdisjoint(map(name_key, quay.berths)):
                keys.add(name_key(quay.name))
        name = berth if isinstance(berth, str) else berth.id
        for listed in (each for each in self.berths if each.id == name):
            keys |= listed.keys | {name_key(listed.terminal or listed.id)}
        return keys

    @model_validator(mode="before")
    @classmethod
    def _channels_inherit(cls, data: Any) -> Any:
        return inheriting(data)

    @model_validator(mode="after")
    def _channels_lead_to_berths(self) -> Self:
        if self.channels:
            ids = (*(berth.id for berth in self.berths), *self.terminal_places)
            others = (name for b in self.berths for name in (*b.aliases, b.terminal) if name)
            places = {name: self._names_of(name) for name in ids}
            require_one_way_to_each(places, self.channels, [*ids, *others])
        return self

    @model_validator(mode="after")
    def _places_are_distinct(self) -> Self:
        require_unique("the berth or anchorage name", (key for p in self.places for key in p.keys))
        return self

    @model_validator(mode="after")
    def _closures_are_spans(self) -> Self:
        for closed in (*self.every_channel, *self.berths):
            for closure in closed.closures:
                try:
                    closure.span(self.zone)
                except ValueError as error:
                    name = closed.id if isinstance(closed, Berth) else closed.words
                    raise ValueError(f"closures of {name}: {error}") from None
        return self

    @model_validator(mode="after")
    def _rules_name_known_berths(self) -> Self:
        require_unique("the restriction's name", (each.name for each in self.restrictions))
        known = [n for b in self.berths for n in (b.id, *b.aliases, b.terminal) if n]
        known += self.terminal_places
        for rule in (*self.restrictions, *self.priorities):
            for name in rule.applies_to.berths:
                if name_key(name) not in map(name_key, known):
                    raise ValueError(
                        f"applies_to.berths of {rule.name or 'a priority'}: no berth or terminal "
                        f"is named {name!r}. {suggest(name, known) if known else 'Add it'}"
                    )
        return self

    @model_validator(mode="after")
    def _terminals_are_sound(self) -> Self:
        for bulk in (self.bulk, *self.bulk_terminals):
            bulk.require_times(self.zone)
        if self.quays or self.bulk_terminals:
            require_apart(
                self.every_quay,
                (*self.every_bulk, *(b for b in self.bulk_terminals if not b.positions)),
            )
        return self

    @model_validator(mode="after")
    def _places_are_in_the_area(self) -> Self:
        if self.bbox is None:
            return self
        west, south, east, north = self.bbox
        points = [(repr(place.id), point) for place in self.places for point in place.points]
        points += [("pilot_boarding", self.pilot_boarding)] if self.pilot_boarding else []
        for name, (latitude, longitude) in points:
            if not (
                (south <= latitude <= north and (longitude - west) % 360 <= (east - west) % 360)
                or east - west == 360
            ):
                raise ValueError(
                    f"{name} at [{latitude}, {longitude}] is outside bbox {list(self.bbox)}. "
                    "Write positions latitude first, and bbox as west, south, east, north"
                )
        return self
