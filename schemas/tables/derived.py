"""Pandera schemas of the derived tables. The migrations describe their columns.

A broken rule stops the port's plan, so each rule holds whatever the input. Stays may have no
length, lack either end, or overlap. A record may contradict AIS, and is kept as it is.
"""

import pandera.polars as pa
import polars as pl

from .raw import TIME, between, optional, row_check
from .rules import at_least, hours_between, in_order, one_of, required, table

_SOURCE = one_of("ais", "records", "ais+records")
_SOURCE_OF_A_TIME = one_of("ais", "records", "schedule", nullable=True)
_DIRECTION = one_of("in", "out", "shift")
_POSITION = {
    "latitude": between(pl.Float64, -90, 90, "degrees"),
    "longitude": between(pl.Float64, -180, 180, "degrees"),
}
_PROVENANCE = {"vessel_id": required(pl.String), "source": _SOURCE, "load_id": required(pl.Int32)}
_HAS_RECORDS = pl.col("source") != "ais"

BERTH_STAYS = table(
    ["stay_id"],
    {
        "stay_id": required(pl.String),
        "call_id": required(pl.String),
        "arrived_at": optional(TIME),
        "departed_at": optional(TIME),
        "handling_h": optional(pl.Float64),
        "at_least_h": at_least(0),
        "scheduled": required(pl.Boolean),
        "confidence": one_of("high", "medium", "low"),
        **_POSITION,
        **_PROVENANCE,
    },
    in_order("arrived_at", "departed_at"),
    hours_between("handling_h", "arrived_at", "departed_at"),
)

ANCHORAGE_WAITS = table(
    ["wait_id"],
    {
        "wait_id": required(pl.String),
        "anchored_at": optional(TIME),
        "weighed_at": optional(TIME),
        "waiting_h": optional(pl.Float64),
        **_POSITION,
        **_PROVENANCE,
    },
    in_order("anchored_at", "weighed_at"),
    hours_between("waiting_h", "anchored_at", "weighed_at"),
)

MOVEMENTS = table(
    ["stay_id", "direction"],
    {
        "stay_id": required(pl.String),
        "direction": _DIRECTION,
        "other_end": one_of("pilot_boarding", "anchorage", "berth", nullable=True),
        "started_at": optional(TIME),
        "ended_at": optional(TIME),
        "transit_h": optional(pl.Float64),
        "tugs": at_least(0, pl.Int32, nullable=True),
        "towage_h": at_least(0, nullable=True),
        "mooring_h": at_least(0, nullable=True),
        **_PROVENANCE,
    },
    in_order("started_at", "ended_at"),
    hours_between("transit_h", "started_at", "ended_at"),
)

TUG_JOBS = table(
    ["stay_id", "direction", "tug_id"],
    {
        "stay_id": required(pl.String),
        "direction": _DIRECTION,
        "tug_id": required(pl.String),
        "tug_mmsi": required(pl.Int64),
        "started_at": required(TIME),
        "ended_at": required(TIME),
        "towage_h": required(pl.Float64),
    },
    in_order("started_at", "ended_at"),
    hours_between("towage_h", "started_at", "ended_at"),
)

PORT_CALLS = table(
    ["call_id"],
    {
        "call_id": required(pl.String),
        "stays": at_least(1, pl.Int32),
        "arrived_at": optional(TIME),
        "arrived_source": _SOURCE_OF_A_TIME,
        "departed_at": optional(TIME),
        "departed_source": _SOURCE_OF_A_TIME,
        "disagreements": at_least(0, pl.Int32),
        **_PROVENANCE,
    },
    # The two ends may come from different stays, whose records need not agree.
    in_order("arrived_at", "departed_at", unless=_HAS_RECORDS & (pl.col("stays") > 1)),
)

CALLS = table(
    ["stay_id"],
    {
        **dict.fromkeys(("stay_id", "vessel_id"), required(pl.String)),
        "status": one_of("expected", "arrived", "sailed", "cancelled", "withdrawn"),
        **dict.fromkeys(("ata", "atd"), optional(TIME)),
        "load_id": required(pl.Int32),
    },
    in_order("ata", "atd"),
)

CALL_VALUES = table(
    ["stay_id", "field"],
    {
        **dict.fromkeys(("stay_id", "field", "value"), required(pl.String)),
        "load_id": required(pl.Int32),
    },
)

DISAGREEMENTS = table(
    ["stay_id", "field"],
    {
        **dict.fromkeys(("stay_id", "call_id", "vessel_id"), required(pl.String)),
        "field": one_of("berth_id", "arrived_at", "departed_at"),
        **dict.fromkeys(("ais_value", "record_value"), required(pl.String)),
    },
)

DURATION_ESTIMATES = table(
    ["kind", "scope", "terminal", "berth_id", "size_class_m", "vessel_id"],
    {
        "kind": one_of("handling", "inbound", "outbound", "towage", "mooring"),
        "scope": required(pl.String),
        **dict.fromkeys(("p50_h", "p80_h", "p95_h"), at_least(0)),
        **dict.fromkeys(("sample_size", "censored"), at_least(0, pl.Int32)),
        "source": _SOURCE,
        "latest_at": required(TIME),
    },
    in_order("p50_h", "p80_h"),
    in_order("p80_h", "p95_h"),
    row_check(
        "sample_size",
        pl.col("sample_size") + pl.col("censored") > 0,
        "an estimate must rest on a duration, whole or cut off",
    ),
)

AIS_DAYS = table(["day"], {"day": required(pl.Int32), "inputs_md5": required(pl.String)})

AIS_FOLLOWED = table(
    ["vessel_id"],
    {"mmsi": required(pl.Int64), "role": one_of("ship", "tug", "pilot")},
    in_order("from_t", "until_t"),
)

_SHIP_ON_A_DAY = {
    "day": required(pl.Int32),
    "mmsi": required(pl.Int64),
    "vessel_id": required(pl.String),
    "first_t": required(pl.Float64),
}

AIS_RUNS = table(["vessel_id", "first_t"], _SHIP_ON_A_DAY, in_order("first_t", "last_t"))

# A spell with a boat that spans midnight is kept with both days.
AIS_EVENTS = table(
    ["day", "mmsi", "event", "other_mmsi", "first_t"],
    {**_SHIP_ON_A_DAY, "event": one_of("passage", "boarding place", "tug", "pilot", "ignored")},
    in_order("first_t", "last_t"),
    unique=False,
)

DERIVED_TABLES: dict[str, pa.DataFrameSchema] = {
    "berth_stays": BERTH_STAYS,
    "anchorage_waits": ANCHORAGE_WAITS,
    "movements": MOVEMENTS,
    "tug_jobs": TUG_JOBS,
    "port_calls": PORT_CALLS,
    "calls": CALLS,
    "internal.call_values": CALL_VALUES,
    "disagreements": DISAGREEMENTS,
    "duration_estimates": DURATION_ESTIMATES,
    "internal.ais_days": AIS_DAYS,
    "internal.ais_followed": AIS_FOLLOWED,
    "internal.ais_runs": AIS_RUNS,
    "internal.ais_events": AIS_EVENTS,
}
