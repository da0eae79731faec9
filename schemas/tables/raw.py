"""Pandera schemas of the rows that are ingested.

A check's `error` says what the value must be. A check across columns is named after the column
that a rejection should point to.
"""

from datetime import UTC, datetime
from typing import Any

import pandera.polars as pa
import polars as pl

from ..settings.mapping import VESSEL_FIELDS

TIME = pl.Datetime("us", "UTC")
FIRST_TIME, LAST_TIME = datetime(1990, 1, 1, tzinfo=UTC), datetime(2100, 1, 1, tzinfo=UTC)


def between(dtype: Any, low: float, high: float, what: str, nullable: bool = True) -> pa.Column:
    check = pa.Check.in_range(low, high, error=f"it must be {what} from {low:g} to {high:g}")
    return pa.Column(dtype, check, nullable=nullable)


def timestamp(nullable: bool = True) -> pa.Column:
    check = pa.Check.in_range(FIRST_TIME, LAST_TIME, error="its year must be from 1990 to 2099")
    return pa.Column(TIME, check, nullable=nullable)


def optional(dtype: Any) -> pa.Column:
    return pa.Column(dtype, nullable=True)


def row_check(blames: str, holds: pl.Expr, error: str) -> pa.Check:
    return pa.Check(lambda data: data.lazyframe.select(holds), name=blames, error=error)


def _in_order(first: str, then: str) -> pa.Check:
    return row_check(then, pl.col(first) <= pl.col(then), f"it must not be before {first}")


def _vessel(anonymous: bool) -> dict[str, pa.Column]:
    # NOAA drops the leading zero that some MMSIs have.
    nine_digits = pa.Check.in_range(10_000_000, 999_999_999, error="it must have nine digits")
    return {
        "mmsi": pa.Column(pl.Int64, nine_digits, nullable=anonymous),
        "imo": optional(pl.Int64),
        "call_sign": optional(pl.String),
        "vessel_name": optional(pl.String),
        "vessel_type": optional(pl.String),
        "length_m": between(pl.Float64, 0, 1022, "metres"),
        "beam_m": between(pl.Float64, 0, 126, "metres"),
        "draught_m": between(pl.Float64, 0, 30, "metres"),
    }


AIS_ROWS = pa.DataFrameSchema(
    {
        **_vessel(anonymous=False),
        "mmsi": pa.Column(pl.Int64),
        "vessel_ref": optional(pl.String),
        "destination": optional(pl.String),
        "eta": optional(TIME),
        "voyage_at": optional(TIME),
        "observed_at": timestamp(nullable=False),
        "latitude": between(pl.Float64, -90, 90, "degrees", nullable=False),
        "longitude": between(pl.Float64, -180, 180, "degrees", nullable=False),
        "speed_kn": between(pl.Float64, 0, 102.2, "knots"),
        "course_deg": between(pl.Float64, 0, 360, "degrees"),
        "heading_deg": between(pl.Float64, 0, 360, "degrees"),
        "nav_status": between(pl.Int64, 0, 14, "a status code"),
    },
    checks=[
        row_check(
            "mmsi",
            pl.col("mmsi").is_between(10_000_000, 999_999_999) | pl.col("vessel_ref").is_not_null(),
            "it must have nine digits. If it is another kind of id, map its column to vessel_ref",
        )
    ],
)

AIS_PARTICULARS = AIS_ROWS.select_columns(
    [*_vessel(anonymous=False), "vessel_ref", "destination", "eta", "voyage_at", "observed_at"]
)

TIDE_ROWS = pa.DataFrameSchema(
    {
        "level_at": timestamp(nullable=False),
        "height_m": between(pl.Float64, -20, 20, "metres", nullable=False),
        "extreme": pa.Column(pl.String, pa.Check.isin(["high", "low"]), nullable=True),
    }
)


def _up_to(dtype: Any, most: int, what: str) -> pa.Column:
    check = pa.Check.in_range(0, most, error=f"it must be {what} from 0 to {most:,}")
    return pa.Column(dtype, check, nullable=True)


CALL_DETAILS = {
    "vessel_subtype": optional(pl.String),
    "gross_tonnage": _up_to(pl.Float64, 500_000, "a tonnage"),
    "deadweight_t": _up_to(pl.Float64, 600_000, "tonnes"),
    "departure_draught_m": between(pl.Float64, 0, 30, "metres"),
    "commodity": optional(pl.String),
    **{f"tonnes{way}": _up_to(pl.Float64, 600_000, "tonnes") for way in ("_in", "_out", "")},
    **{
        f"{kind}moves": _up_to(pl.Int64, 50_000, "a number of moves")
        for kind in ("discharge_", "load_", "restow_", "")
    },
    **{name: optional(pl.String) for name in ("shipping_line", "service", "agent")},
    "priority": _up_to(pl.Float64, 1_000_000, "a weight"),
    **{name: _up_to(pl.Int64, 12, "a number of tugs") for name in ("tugs_in", "tugs_out")},
    "tug_names": optional(pl.String),
    "roads_at": timestamp(),
}
"""What a call record may say of its ship, cargo and handling. A call can be planned without it."""

_NO_CHANGE = (
    *("line", "call_ref", "known_at", "event", "schedule_only"),
    *("berth_is_anchorage", "from_berth_is_anchorage"),
)
# `feed` counts as a change, since a DCSA event may lean on those of other files.
_REVISES_A_CALL = pl.coalesce("call_ref", "service_ref").is_not_null() & pl.any_horizontal(
    pl.exclude(_NO_CHANGE).is_not_null()
)

CALL_ROWS = pa.DataFrameSchema(
    {
        **_vessel(anonymous=True),
        "event": pa.Column(pl.String, pa.Check.isin(["call", "in", "out", "shift"])),
        "call_ref": optional(pl.String),
        "berth": optional(pl.String),
        "from_berth": optional(pl.String),
        "berth_is_anchorage": pa.Column(pl.Boolean),
        "from_berth_is_anchorage": pa.Column(pl.Boolean),
        "terminal": optional(pl.String),
        **{name: timestamp() for name in ("eta", "etd", "ata", "atd", "known_at")},
        **{name: timestamp() for name in ("anchored_at", "pilot_boarded_at", "pilot_left_at")},
        "handling_h": between(pl.Float64, 0, 8760, "hours"),
        "pilot": optional(pl.Boolean),
        "cancelled": optional(pl.Boolean),
        "schedule_only": pa.Column(pl.Boolean),
        **CALL_DETAILS,
        "feed": optional(pl.String),
        "service_ref": optional(pl.String),
    },
    checks=[
        row_check(
            "vessel_name",
            pl.any_horizontal(pl.col(*VESSEL_FIELDS).is_not_null()) | _REVISES_A_CALL,
            "a row needs a vessel name, IMO number, MMSI or call sign, or a call_ref and a change",
        ),
        row_check(
            "eta",
            pl.any_horizontal(pl.col("eta", "etd", "ata", "atd", "roads_at").is_not_null())
            | _REVISES_A_CALL,
            "a row needs an arrival or a departure time",
        ),
        row_check(
            "berth",
            (pl.col("event") != "shift") | pl.col("berth").is_not_null(),
            "a shift needs the berth that it goes to",
        ),
        _in_order("eta", "etd"),
        _in_order("ata", "atd"),
        _in_order("anchored_at", "ata"),
        _in_order("roads_at", "ata"),
        _in_order("pilot_boarded_at", "ata"),
        _in_order("atd", "pilot_left_at"),
    ],
)
