"""Judges a tide table as a whole: whether it is of one station, and where the tide turns."""

from datetime import timedelta

import polars as pl

from ....schemas.errors import InputError
from ....schemas.tides import LOW_WATER_SHARE, ONE_TIDE
from ..readers.text_table import TextTable

_LONGEST_SERIES_STEP = timedelta(hours=3)


def _levels(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.filter(pl.col("level_at").is_not_null(), pl.col("height_m").abs() <= 20)


def require_one_station(table: TextTable, rows: pl.DataFrame, column: str | None) -> None:
    """Refuse heights of several places, whether in this table or in the file's earlier ones.

    `column` is the header of the stations' names, if the table has them.
    """
    levels = _levels(rows).select("level_at", "height_m", "station")
    heights = pl.col("height_m").unique(maintain_order=True)
    by_time = pl.concat([*table.earlier, levels]).group_by("level_at").agg(heights)
    clashes = by_time.filter(pl.col("height_m").list.len() > 1).sort("level_at")
    stations = levels["station"].drop_nulls().unique(maintain_order=True)
    # The tables of two places cover the same days, though their high waters differ in time.
    interleaved = any(
        levels["level_at"].is_between(other["level_at"].min(), other["level_at"].max()).sum()  # pyright: ignore
        > levels.join(other, ["level_at", "height_m"], "semi").height
        for other in table.earlier
        if other.height
    )
    table.earlier.append(levels)
    if stations.len() < 2 and 10 * clashes.height <= by_time.height and not interleaved:
        return
    faults = (
        [f"it has the stations {stations[0]!r} and {stations[1]!r}"] if len(stations) > 1 else []
    )
    for at, (first, second, *_) in clashes.head(1).rows():
        faults.append(f"{at:%Y-%m-%d %H:%M} UTC has two heights, {first:g} m and {second:g} m")
    remedy = (
        "Choose one with --sheet"
        if interleaved
        else "Keep one station's rows with [only] in a mapping, as in:\n\n[only]\n"
        f'"{column or "its column"}" = ["{next(iter(stations), "its name")}"]'
    )
    fault = ", and ".join(faults) or "it covers the same days as a table before it"
    raise InputError(
        f"{table.where}: {fault}. A port has one tide table, so nothing was loaded. {remedy}"
    )


def with_extremes(rows: pl.DataFrame, notes: list[str]) -> pl.DataFrame:
    """Mark high and low water among heights that have no marks, are hours apart, and turn."""
    at, height, extreme = pl.col("level_at"), pl.col("height_m"), pl.col("extreme")
    levels = _levels(rows).unique("level_at", keep="first").sort("level_at")
    step = levels["level_at"].diff().median()
    if not isinstance(step, timedelta) or step < _LONGEST_SERIES_STEP:
        return rows
    if not rows["extreme"].count():
        sides = [(height - height.shift(n)).sign() for n in (1, -1)]
        # Between two gaps of a whole tide, a lesser high water would pass for a low one.
        near = pl.any_horizontal(
            ((at - at.shift(n)).abs() < ONE_TIDE).fill_null(False) for n in (1, -1)
        )
        deep = height <= LOW_WATER_SHARE * pl.max_horizontal(height.shift(1), height.shift(-1))
        marks = pl.when(pl.min_horizontal(sides) == 1).then(pl.lit("high"))
        marks = marks.when(pl.max_horizontal(sides) == -1).then(pl.lit("low"))
        low, high = (height.filter(marks == each).median() for each in ("low", "high"))
        turns = (sides[0] == sides[1]).mean().fill_null(1) >= 0.9
        whole = turns & ((low <= LOW_WATER_SHARE * high) | (step < ONE_TIDE))
        levels = levels.select(
            at, extreme=pl.when(whole, near | deep | (marks == "high")).then(marks)
        )
        rows = rows.drop("extreme").join(levels, "level_at", "left", maintain_order="left")
    if levels.select(extreme.drop_nulls().n_unique() < 2).item():
        notes.append(
            "The heights are hours apart and are not both high and low waters, so the tide between "
            "them is unknown and no plan counts on it. Load a table with both, marked H and L."
        )
    return rows
