"""Writes a Polars, pandas or Arrow frame as Parquet, so that it is loaded as any file is."""

from typing import IO, Any

import polars as pl
import pyarrow as pa

from ...schemas.errors import InputError


def write_frame(data: Any, file: IO[bytes]) -> None:
    try:
        frame = _as_polars(data)
        # The readers would blank a duration, and would take NaN for a bad number.
        hours = pl.selectors.duration().dt.total_microseconds() / 3.6e9
        frame = frame.with_columns(
            hours.cast(pl.String) + " h", pl.selectors.float().fill_nan(None)
        )
        frame.rechunk().write_parquet(file)
    except (pl.exceptions.PolarsError, pa.ArrowException, ValueError, TypeError) as error:
        raise InputError(
            f"The frame cannot be read: {error}. Give each column a name of its own, and values "
            "that are text, numbers or times."
        ) from error


def _as_polars(data: Any) -> pl.DataFrame:
    if isinstance(data, pl.DataFrame | pl.LazyFrame):
        return data.lazy().collect()
    if hasattr(data, "reset_index"):
        # pandas keeps data in a named index, and lets one column mix text, numbers and times.
        data = data.reset_index(drop=all(name is None for name in data.index.names))
        mixed = [name for name, dtype in data.dtypes.items() if str(dtype) == "object"]
        data = data.astype(dict.fromkeys(mixed, "string"))
    return pl.DataFrame(pa.table(data))
