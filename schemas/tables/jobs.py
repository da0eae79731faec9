"""The Pandera schema of a row of a log of tug and pilot jobs."""

import pandera.polars as pa
import polars as pl

from .raw import CALL_DETAILS, CALL_ROWS, optional, row_check, timestamp
from .rules import in_order, one_of

LONGEST_JOB_H = 72

_VESSEL = ("mmsi", "imo", "call_sign", "vessel_name", "vessel_type", "vessel_subtype")
_SIZES = ("length_m", "beam_m", "draught_m", "gross_tonnage")

JOB_ROWS = pa.DataFrameSchema(
    {
        **{name: optional(pl.String) for name in ("job_ref", "call_ref", "vessel_ref")},
        **{name: CALL_ROWS.columns[name] for name in (*_VESSEL, *_SIZES)},
        "movement": one_of("in", "out", "shift", nullable=True),
        "started_at": timestamp(nullable=False),
        "ended_at": timestamp(nullable=False),
        **{name: optional(pl.String) for name in ("berth", "from_berth", "channel")},
        "tugs": CALL_DETAILS["tugs_in"],
        **{name: optional(pl.String) for name in ("tug_names", "pilot_names")},
    },
    checks=[
        in_order("started_at", "ended_at"),
        row_check(
            "ended_at",
            pl.col("ended_at") - pl.col("started_at") <= pl.duration(hours=LONGEST_JOB_H),
            f"it must be within {LONGEST_JOB_H} hours of started_at",
        ),
    ],
)
