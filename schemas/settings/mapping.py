"""The schema of a mapping file, which says how to read a data file that does not explain itself."""

import codecs
from datetime import datetime, timedelta, timezone
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import BeforeValidator, Field, field_validator, model_validator

from ..documents import Document, require_unique, suggest
from ..times import ZoneName
from .places import as_text, name_key

VESSEL_FIELDS = ("vessel_name", "imo", "mmsi", "call_sign")
SHARED_FIELDS = (
    *VESSEL_FIELDS,
    *("call_ref", "vessel_type", "length_m", "beam_m", "draught_m", "berth", "terminal"),
    *("handling_h", "pilot", "cancelled", "known_at"),
    *("anchored_at", "pilot_boarded_at", "pilot_left_at"),
)
LAYOUT_FIELDS = {
    "calls": (*SHARED_FIELDS, "eta", "etd", "ata", "atd"),
    "movements": (*SHARED_FIELDS, "time", "movement", "from_berth"),
}
AIS_FIELDS = (
    *VESSEL_FIELDS,
    *("observed_at", "latitude", "longitude", "speed_kn", "course_deg", "heading_deg"),
    *("nav_status", "vessel_type", "length_m", "beam_m", "draught_m"),
    *("to_bow_m", "to_stern_m", "to_port_m", "to_starboard_m"),
)
TIDE_FIELDS = ("level_at", "height_m", "extreme")
CHARTER_FIELDS = (
    *("charter_ref", "vessel_name", "imo", "known_at", "status", "arrival_at", "max_wait_h"),
    *("laydays", "laytime_h", "demurrage_per_day", "despatch_per_day", "terms", "tide_dependent"),
    *("length_m", "draught_m", "positions", "batch_ref", "tonnes", "hangar", "level"),
    "available_at",
)
BAY_FIELDS = (
    *("call_ref", "vessel_name", "imo", "mmsi", "eta", "known_at", "bay", "offset_m"),
    *("moves", "discharge", "load", "restow", "work_h"),
)
_KIND_FIELDS = {
    "ais": AIS_FIELDS,
    "tides": TIDE_FIELDS,
    "charters": CHARTER_FIELDS,
    "bays": BAY_FIELDS,
}
TIME_FIELDS = (
    *("eta", "etd", "ata", "atd", "time", "known_at", "observed_at", "level_at"),
    *("anchored_at", "pilot_boarded_at", "pilot_left_at", "arrival_at", "available_at"),
)
_ONLY_FOR = {
    **dict.fromkeys(("layout", "times", "shift_separator", "values"), ("calls",)),
    **dict.fromkeys(("anchorage_prefixes", "snapshot", "source", "known_at"), ("calls",)),
    "decimal": ("calls", "charters", "bays"),
    "units": ("tides",),
}


class Directions(Document):
    inbound: tuple[str, ...] = Field(("in", "inbound", "arrival"), alias="in")
    outbound: tuple[str, ...] = Field(("out", "outbound", "departure"), alias="out")
    shift: tuple[str, ...] = ("shift", "shifting")

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        require_unique("the word", map(name_key, (*self.inbound, *self.outbound, *self.shift)))
        return self


class YesNo(Document):
    yes: tuple[str, ...] = ("yes", "y", "true", "1")
    no: tuple[str, ...] = ("no", "n", "false", "0")

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        require_unique("the word", map(name_key, (*self.yes, *self.no)))
        return self


class Values(Document):
    movement: Directions = Directions.model_validate({})
    pilot: YesNo = YesNo()
    cancelled: YesNo = YesNo()


class Mapping(Document):
    layout: Literal["calls", "movements"] = "calls"
    times: Literal["actual", "scheduled", "requested"] | None = None
    """The kind of times in a log of movements. A table of calls shows it by its column names."""
    timezone: ZoneName | None = None
    time_format: str | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    clock_change: Literal["earlier", "later"] | None = None
    units: Literal["m", "ft"] | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    missing: tuple[str, ...] = ()
    shift_separator: Annotated[str, Field(min_length=1)] | None = None
    anchorage_prefixes: tuple[Annotated[str, Field(min_length=1)], ...] = ()
    snapshot: bool = False
    """Each file is the whole list of its source, so a call that it lacks has left that list."""
    source: Annotated[str, Field(min_length=1)] | None = None
    """The name of the list that the snapshots are of."""
    known_at: Annotated[str | None, BeforeValidator(as_text)] = None
    """When the file became known, or "file" to tell that from its name or its time of writing."""
    sheets: tuple[str, ...] = ()
    """The names of the sheets, or the titles of the sections, to read in place of all that fit."""
    read_hidden_rows: bool = False
    records: str | None = None
    """The path to a list within each JSON or XML record, whose items are the rows."""
    columns: dict[str, str] = Field(default_factory=dict)
    only: dict[str, tuple[str, ...]] = Field(default_factory=dict)
    values: Values = Values()

    @property
    def kind(self) -> str:
        """The kind of file that it describes."""
        return next((kind for kind in ("calls", *_KIND_FIELDS) if not self.mismatch(kind)), "calls")

    def mismatch(self, kind: str) -> str | None:
        """Say why the mapping cannot describe this kind of file, or return None if it can."""
        for key in sorted(self.model_fields_set):
            if kind not in _ONLY_FOR.get(key, (kind,)):
                return f"{key} is for {', '.join(_ONLY_FOR[key])}. Leave it out for {kind}."
        known = _KIND_FIELDS.get(kind, LAYOUT_FIELDS[self.layout])
        for field in self.columns:
            if field not in known:
                of = self.layout if kind == "calls" else kind
                return f"columns.{field} is not a field of {of}. {suggest(field, known)}"
        return None

    def decimal_mark(self, delimiter: str) -> str:
        return self.decimal or ("," if delimiter == ";" else ".")

    def zone(self, stated: str | None, port_zone: str) -> str | None:
        """Return the zone of a column whose header says UTC, local or standard.

        The result is a zone's name, or a fixed offset such as UTC+09:30.
        """
        local = self.timezone or port_zone
        if stated == "standard":
            now = datetime.now(ZoneInfo(local))
            offsets = {now.replace(month=month, day=1).utcoffset() for month in (1, 7)}
            standard = timezone(min(offset or timedelta() for offset in offsets))
            return str(standard) if len(offsets) > 1 else local
        return {"UTC": "UTC", "local": local, None: self.timezone}[stated]

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            return name and "".encode(name).decode(name) + codecs.lookup(name).name
        except LookupError:
            raise ValueError(f"{name!r} is not an encoding. Use a name such as 'cp1252'") from None

    @field_validator("time_format")
    @classmethod
    def _has_time_of_day(cls, pattern: str | None) -> str | None:
        if pattern is not None and not any(code in pattern for code in ("%H", "%I", "%T", "%R")):
            raise ValueError(f"{pattern!r} has no hour. Write it like '%d/%m/%Y %H:%M'")
        return pattern

    @model_validator(mode="after")
    def _fits_layout(self) -> Self:
        if self.layout == "movements" and self.times is None:
            raise ValueError('say what its times are: times = "actual", "scheduled" or "requested"')
        if self.layout == "calls" and self.times is not None:
            raise ValueError(
                f'times = "{self.times}" is for layout = "movements". In a table of calls, map '
                "expected times to eta and etd, and actual ones to ata and atd"
            )
        return self
