"""The Pandera schema of a bays file: the work at each bay of each call."""

import pandera.polars as pa
import polars as pl

from .raw import CALL_ROWS, between, row_check, timestamp

CALL_KEYS = ("call_ref", "vessel_name", "imo", "mmsi")
CALL_TERMS = ("min_cranes", "max_cranes", "latest_departure_at")
"""What any one row may say of its whole call."""
_LIST = pl.struct(*CALL_KEYS, "eta", "known_at")
_PLACE = pl.struct(*CALL_KEYS, "eta", "known_at", "bay")
_WORK = pl.struct("moves", "work_h", "offset_m")

BAY_ROWS = pa.DataFrameSchema(
    {
        **{name: CALL_ROWS.columns[name] for name in CALL_KEYS},
        "eta": timestamp(),
        "known_at": timestamp(),
        "bay": between(pl.Int64, 0, 999, "a bay number", nullable=False),
        "offset_m": between(pl.Float64, 0, 1022, "metres"),
        "moves": between(pl.Int64, 0, 10_000, "a number of moves"),
        "work_h": between(pl.Float64, 0, 500, "hours"),
        "min_cranes": between(pl.Int64, 1, 100, "a number of cranes"),
        "max_cranes": between(pl.Int64, 1, 100, "a number of cranes"),
        "latest_departure_at": timestamp(),
    },
    checks=[
        row_check(
            "call_ref",
            pl.any_horizontal(pl.col(*CALL_KEYS).is_not_null()),
            "a row needs a call_ref, a vessel name, an IMO number or an MMSI",
        ),
        row_check(
            "moves",
            pl.any_horizontal(pl.col("moves", "work_h").is_not_null()),
            "a row needs moves or hours of work. Write 0 for none",
        ),
        row_check(
            "bay",
            _WORK.n_unique().over(_PLACE) == 1,
            "another row gives this bay of this call other work. Add them up in one row",
        ),
        *(
            row_check(
                name,
                pl.col(name).is_null() | (pl.col(name).drop_nulls().n_unique().over(_LIST) == 1),
                "the rows of one call must agree. Give it on one of them",
            )
            for name in CALL_TERMS
        ),
        row_check(
            "min_cranes",
            (pl.col("min_cranes") <= pl.col("max_cranes").max().over(_LIST)).fill_null(True),
            "it is above the call's max_cranes. Correct one",
        ),
    ],
)
