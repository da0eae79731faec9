"""Features that say when a case begins, and how the latest cases like it went."""

from collections.abc import Mapping
from dataclasses import dataclass
from zoneinfo import ZoneInfo

import polars as pl


@dataclass(frozen=True)
class Like:
    """Cases are alike if they share these keys. So many of the latest ones describe them."""

    keys: tuple[str, ...]
    latest: int


def clock_features(moment: str, zone: ZoneInfo) -> dict[str, pl.Expr]:
    local = pl.col(moment).dt.convert_time_zone(zone.key).dt
    weekday, hour = local.weekday().cast(pl.Float64), local.hour() + local.minute() / 60
    return {"weekday": weekday, "hour": hour, "into_week_h": 24 * weekday + hour}


def with_latest_medians(
    cases: pl.DataFrame,
    begins: pl.Expr,
    past: pl.DataFrame,
    likes: Mapping[str, Like],
    values: Mapping[str, pl.Expr],
) -> pl.DataFrame:
    """Add a column `<like>_<value>`: the median of the latest past cases that are alike.

    Only those count whose `known_at` is before the day on which the case begins, as in a plan.
    """
    past = past.sort("known_at", "hours", maintain_order=True).with_columns(**values)
    rows = cases.lazy().with_row_index("row").with_columns(since=begins.dt.truncate("1d"))
    rows = rows.sort("since")
    for name, like in likes.items():
        medians = pl.col(*values).rolling_median(like.latest, min_samples=1).over(like.keys)
        usual = past.lazy().drop_nulls(like.keys)
        usual = usual.select(*like.keys, medians.name.prefix(f"{name}_"), since="known_at")
        rows = rows.join_asof(usual, on="since", by=like.keys, check_sortedness=False)
    return rows.sort("row").drop("row", "since").collect()
