"""Pandera schemas of a charters file, whose rows give a charter's terms, a batch, or both."""

import pandera.polars as pa
import polars as pl

from .raw import CALL_DETAILS, between, optional, row_check, timestamp

STATUSES = ("chartered", "new", "berthed", "sailed", "cancelled")
REVISION = (pl.coalesce("charter_ref", "vessel_name").str.to_uppercase(), pl.col("known_at"))
"""The key shared by the rows of one file that make up one revision of one charter."""

_TERMS = {
    "imo": optional(pl.Int64),
    "status": pa.Column(pl.String, pa.Check.isin(STATUSES), nullable=True),
    "arrival_at": timestamp(),
    "max_wait_h": between(pl.Float64, 0, 8760, "hours"),
    "laydays": between(pl.Float64, 0, 60, "days"),
    "laytime_h": between(pl.Float64, 0, 8760, "hours"),
    "demurrage_per_day": between(pl.Float64, 0, 1e10, "money a day"),
    "despatch_per_day": between(pl.Float64, 0, 1e10, "money a day"),
    "terms": pa.Column(pl.String, pa.Check.isin(["SSHEX", "SSHINC"]), nullable=True),
    "tide_dependent": optional(pl.Boolean),
    "length_m": between(pl.Float64, 0, 1022, "metres"),
    "draught_m": between(pl.Float64, 0, 30, "metres"),
    "positions": optional(pl.String),
}
_BATCH = {
    "batch_ref": optional(pl.String),
    "tonnes": between(pl.Float64, 1, 500_000, "tonnes"),
    "hangar": optional(pl.String),
    "level": between(pl.Int64, 0, 1000, "a level"),
    "available_at": timestamp(),
}
_DETAILS = {
    "beam_m": between(pl.Float64, 0, 150, "metres"),
    **{name: CALL_DETAILS[name] for name in ("departure_draught_m", "shipping_line", "priority")},
}
DETAILS = tuple(_DETAILS)
"""What the port's rules ask of the vessel. Unlike a term, one of these makes no row a charter."""
TERMS, BATCH = tuple(_TERMS), tuple(_BATCH)

_status = pl.col("status").fill_null("chartered")
# A list of batches may repeat the vessel's IMO number.
_to_plan = pl.any_horizontal(pl.col(*TERMS).exclude("imo").is_not_null())
_to_plan &= ~_status.is_in(["sailed", "cancelled"])
_has_batch = pl.any_horizontal(pl.col(*BATCH).is_not_null())


def _needed(name: str, when: pl.Expr, error: str) -> pa.Check:
    return row_check(name, ~when | pl.col(name).is_not_null(), error)


CHARTER_TERMS = pa.DataFrameSchema(
    {
        "charter_ref": optional(pl.String),
        "vessel_name": optional(pl.String),
        "known_at": timestamp(),
        **_TERMS,
        **_DETAILS,
        "commodity": optional(pl.String),
    },
    checks=[
        _needed("vessel_name", pl.col("charter_ref").is_null(), "a row needs it or a charter_ref"),
        *(
            row_check(
                name,
                pl.col(name).drop_nulls().n_unique().over(REVISION) <= 1,
                "the rows of one charter must agree. Give each voyage its own charter_ref",
            )
            for name in (*TERMS, *DETAILS)
        ),
        _needed("arrival_at", _to_plan, "a charter needs it, and a revision repeats all terms"),
        *(
            _needed(name, _to_plan & (_status != "new"), "a charter needs it, unless it is new")
            for name in ("laytime_h", "demurrage_per_day")
        ),
        row_check(
            "positions",
            (_status != "berthed") | pl.col("positions").str.contains("^[^,;|]+$").fill_null(False),
            "a berthed vessel needs the one position that it is at",
        ),
    ],
)

CARGO_BATCHES = pa.DataFrameSchema(
    _BATCH,
    checks=[
        *(_needed(name, _has_batch, "a batch needs it") for name in ("tonnes", "hangar")),
        row_check(
            "batch_ref",
            pl.col("batch_ref").is_null() | (pl.len().over(*REVISION, "batch_ref") == 1),
            "each batch of a charter needs its own",
        ),
    ],
)

CHARTER_ROWS = pa.DataFrameSchema(
    CHARTER_TERMS.columns | CARGO_BATCHES.columns,
    checks=[
        *(CHARTER_TERMS.checks or ()),
        *(CARGO_BATCHES.checks or ()),
        row_check(
            "arrival_at",
            _has_batch | pl.col("arrival_at").is_not_null() | pl.col("status").is_not_null(),
            "a row needs a charter's terms, or a batch",
        ),
    ],
)
