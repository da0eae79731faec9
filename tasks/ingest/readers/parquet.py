"""Reads a Parquet file as a table."""

from collections.abc import Iterator
from pathlib import Path

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import shapely

from ....schemas.errors import InputError
from .text_table import Batch, TextTable

ROWS_IN_A_BATCH = 200_000


def parquet_table(name: str, path: Path) -> TextTable:
    def frames() -> Iterator[pl.DataFrame]:
        try:
            with pq.ParquetFile(path) as file:
                yield _flat(pl.DataFrame(file.schema_arrow.empty_table()))
                for batch in file.iter_batches(ROWS_IN_A_BATCH):
                    yield _flat(pl.DataFrame(pa.table(batch)))
        except (pa.ArrowException, OSError, ValueError, shapely.errors.ShapelyError) as error:
            raise InputError(
                f"{name}: the Parquet file is truncated or damaged ({error}). Nothing was loaded. "
                "Get the file again."
            ) from error

    def batches() -> Iterator[Batch]:
        first = 1
        for frame in rest:
            lines = pl.int_range(first, first + frame.height, eager=True)
            yield Batch.of(lines, frame.get_columns())
            first += frame.height

    rest = frames()
    return TextTable(
        name, next(rest).columns, batches(), ["Line numbers count this file's records."]
    )


def _flat(frame: pl.DataFrame) -> pl.DataFrame:
    """Flatten structs and GeoParquet's point into columns, and blank those that have no text."""
    while structs := [name for name, dtype in frame.schema.items() if dtype == pl.Struct]:
        frame = frame.unnest(structs, separator=".")
    if "geometry" in frame.columns and frame["geometry"].dtype == pl.Binary:
        points = shapely.from_wkb(frame["geometry"].to_numpy())
        frame = frame.with_columns(
            pl.Series("geometry.longitude", shapely.get_x(points)),
            pl.Series("geometry.latitude", shapely.get_y(points)),
        )
    return frame.with_columns(
        pl.lit(None, pl.String).alias(name)
        for name, dtype in frame.schema.items()
        if dtype.is_nested() or dtype in (pl.Binary, pl.Duration)
    )
