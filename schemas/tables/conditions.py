"""The Pandera schemas of a row of weather, and of a closure or a reopening."""

import pandera.polars as pa
import polars as pl

from .raw import between, optional, row_check, timestamp

MEASURES = ("wind_kn", "gust_kn", "visibility_nm")

WEATHER_ROWS = pa.DataFrameSchema(
    {
        "valid_at": timestamp(nullable=False),
        "wind_kn": between(pl.Float64, 0, 150, "knots"),
        "gust_kn": between(pl.Float64, 0, 190, "knots"),
        "visibility_nm": between(pl.Float64, 0, 90, "nautical miles"),
        "known_at": timestamp(),
    },
    checks=[
        row_check(
            "valid_at",
            pl.any_horizontal(pl.col(*MEASURES).is_not_null()),
            "a row needs a wind, a gust or a visibility",
        ),
    ],
)

CLOSURE_ROWS = pa.DataFrameSchema(
    {
        "place": pa.Column(pl.String),
        **{name: timestamp() for name in ("closed_from", "closed_until", "reopened_at")},
        "reason": optional(pl.String),
        "known_at": timestamp(),
    },
    checks=[
        row_check(
            "closed_from",
            pl.col("closed_from").is_null() != pl.col("reopened_at").is_null(),
            "a row needs either closed_from or reopened_at, and not both",
        ),
        row_check(
            "closed_until",
            pl.col("closed_from") < pl.col("closed_until"),
            "it must be after closed_from",
        ),
    ],
)
