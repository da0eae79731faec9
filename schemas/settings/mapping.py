"""The schema of a mapping file, which says how to read a data file that does not explain itself."""

import codecs
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from ..documents import Document, require_unique, suggest
from ..times import ZoneName
from .places import as_text, name_key

VESSEL_FIELDS = ("vessel_name", "imo", "mmsi", "call_sign")
SHARED_FIELDS = (
    *VESSEL_FIELDS,
    *("call_ref", "vessel_type", "length_m", "beam_m", "draught_m", "berth", "terminal"),
    *("handling_h", "pilot", "cancelled", "known_at"),
    *("anchored_at", "pilot_boarded_at", "pilot_left_at", "roads_at", "status"),
    *("vessel_subtype", "gross_tonnage", "deadweight_t", "draught_fore_m", "draught_aft_m"),
    *("departure_draught_m", "departure_draught_fore_m", "departure_draught_aft_m"),
    *("commodity", "tonnes_in", "tonnes_out", "tonnes"),
    *("discharge_moves", "load_moves", "restow_moves", "moves"),
    *("shipping_line", "service", "agent", "priority", "tugs_in", "tugs_out", "tugs", "tug_names"),
)
LAYOUT_FIELDS = {
    "calls": (*SHARED_FIELDS, "eta", "etd", "ata", "atd", "port_eta"),
    "movements": (*SHARED_FIELDS, "time", "movement", "from_berth"),
}
AIS_FIELDS = (
    *VESSEL_FIELDS,
    *("observed_at", "latitude", "longitude", "speed_kn", "course_deg", "heading_deg"),
    *("nav_status", "vessel_type", "length_m", "beam_m", "draught_m"),
    *("to_bow_m", "to_stern_m", "to_port_m", "to_starboard_m"),
    *("vessel_ref", "destination", "eta", "voyage_at"),
)
TIDE_FIELDS = ("level_at", "height_m", "extreme")
CHARTER_FIELDS = (
    *("charter_ref", "vessel_name", "imo", "known_at", "status", "arrival_at", "max_wait_h"),
    *("laydays", "laytime_h", "demurrage_per_day", "despatch_per_day", "terms", "tide_dependent"),
    *("length_m", "draught_m", "positions", "batch_ref", "tonnes", "hangar", "level"),
    *("available_at", "beam_m", "departure_draught_m", "shipping_line", "priority", "commodity"),
)
BAY_FIELDS = (
    *("call_ref", "vessel_name", "imo", "mmsi", "eta", "known_at", "bay", "offset_m"),
    *("moves", "discharge", "load", "restow", "work_h"),
    *("min_cranes", "max_cranes", "latest_departure_at"),
)
JOB_FIELDS = (
    *VESSEL_FIELDS,
    *("job_ref", "call_ref", "vessel_ref", "vessel_type", "vessel_subtype", "gross_tonnage"),
    *("length_m", "beam_m", "draught_m", "draught_fore_m", "draught_aft_m"),
    *("started_at", "ended_at", "movement", "berth", "from_berth", "channel"),
    *("tugs", "tug_names", "pilot_names"),
)
WEATHER_FIELDS = ("valid_at", "wind_kn", "gust_kn", "visibility_nm", "known_at")
CLOSURE_FIELDS = ("place", "closed_from", "closed_until", "reopened_at", "reason", "known_at")
_KIND_FIELDS = {
    "ais": AIS_FIELDS,
    "tides": TIDE_FIELDS,
    "charters": CHARTER_FIELDS,
    "bays": BAY_FIELDS,
    "jobs": JOB_FIELDS,
    "weather": WEATHER_FIELDS,
    "closures": CLOSURE_FIELDS,
}
TIME_FIELDS = (
    *("eta", "etd", "ata", "atd", "time", "known_at", "observed_at", "level_at", "voyage_at"),
    *("anchored_at", "pilot_boarded_at", "pilot_left_at", "arrival_at", "available_at"),
    *("etb", "atb", "port_eta", "roads_at", "started_at", "ended_at", "latest_departure_at"),
    *("valid_at", "closed_from", "closed_until", "reopened_at"),
)
_ONLY_FOR = {
    **dict.fromkeys(("layout", "times", "shift_separator"), ("calls",)),
    **dict.fromkeys(("values", "not_missing"), ("calls", "jobs")),
    **dict.fromkeys(("anchorage_prefixes", "snapshot", "source"), ("calls",)),
    "known_at": ("calls", "weather", "closures"),
    "decimal": ("calls", "charters", "bays", "jobs", "weather"),
    "units": ("tides", "calls", "jobs"),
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


class CellRule(Document):
    """Says how a field's text is made from the cells of its row. The steps are in this order."""

    sources: tuple[str, ...] = Field(alias="from", min_length=1)
    split: Annotated[str, Field(min_length=1)] | None = None
    part: int = 1
    """Which part of each split cell to take, counted from 1, or from the end if negative."""
    pattern: str | None = None
    """A regular expression, whose first group is what is kept of each cell."""
    join: str | bool = " "
    """The text between the cells, or false to take the first of them that is filled."""
    if_filled: str | None = None
    if_empty: str | None = None
    unit: str | None = None

    @model_validator(mode="after")
    def _names_a_part(self) -> Self:
        if self.join is True:
            raise ValueError('join is true. Give the text between the cells, such as " "')
        if self.part == 0 or (self.part != 1 and not self.split):
            raise ValueError("part counts the pieces that split makes, from 1 or from -1")
        return self


Conditions = Annotated[dict[str, tuple[str, ...] | bool], Field(min_length=1)]
"""For each header, the values that its cell may have, or whether that cell is filled."""


class Mapping(Document):
    layout: Literal["calls", "movements"] = "calls"
    times: Literal["actual", "scheduled", "requested"] | None = None
    """The kind of times in a log of movements. A table of calls shows it by its column names."""
    timezone: ZoneName | None = None
    time_format: str | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    clock_change: Literal["earlier", "later"] | None = None
    units: Literal["m", "cm", "ft"] | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    missing: tuple[str, ...] = ()
    not_missing: tuple[str, ...] = ()
    """The names of berths and terminals, such as NA, that look like an empty cell."""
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
    cells: dict[str, CellRule] = Field(default_factory=dict)
    ignore: tuple[str, ...] = ()
    """The headers of columns that are not to be found by name."""
    empty_if_bad: tuple[str, ...] = ()
    """The fields in which a bad cell is left empty, and does not reject its row."""
    only: dict[str, tuple[str, ...]] = Field(default_factory=dict)
    drop: tuple[Conditions, ...] = ()
    """A row that meets all the conditions of one of these is skipped."""
    values: Values = Values()

    @property
    def kind(self) -> str:
        """The kind of file that it describes."""
        # A unit alone is most often that of a tide table.
        kinds = ("tides" if self.units else "calls", "calls", *_KIND_FIELDS)
        return next((kind for kind in kinds if not self.mismatch(kind)), "calls")

    def fields(self, kind: str) -> tuple[str, ...]:
        """Return the fields that it may name for this kind of file."""
        return _KIND_FIELDS.get(kind, LAYOUT_FIELDS[self.layout])

    def mismatch(self, kind: str) -> str | None:
        """Say why the mapping cannot describe this kind of file, or return None if it can."""
        for key in sorted(self.model_fields_set):
            if kind not in _ONLY_FOR.get(key, (kind,)):
                return f"{key} is for {', '.join(_ONLY_FOR[key])}. Leave it out for {kind}."
        known, of = self.fields(kind), self.layout if kind == "calls" else kind
        for key in ("columns", "cells", "empty_if_bad"):
            for field in getattr(self, key):
                if field not in known:
                    return f"{key}.{field} is not a field of {of}. {suggest(field, known)}"
        return None

    def decimal_mark(self, delimiter: str) -> str:
        return self.decimal or ("," if delimiter == ";" else ".")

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
    def _one_source_a_field(self) -> Self:
        if both := sorted(self.columns.keys() & self.cells.keys()):
            raise ValueError(f"{both[0]} is under both [columns] and [cells]. Keep one")
        return self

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
