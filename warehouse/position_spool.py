"""Sort a file's positions into one Parquet file for each UTC day, in bounded memory.

It needs no warehouse, so many workers can do it at once.
"""

from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

import numpy as np
import polars as pl

from .position_reports import Reports

ROWS_AT_ONCE = 700_000
"""About this many positions are sorted at a time."""
_ROW_GROUP = 122_880
_DAY_US = 86_400_000_000
_STORED = (
    *("mmsi", "observed_at", "latitude", "longitude", "speed_kn", "course_deg", "heading_deg"),
    *("nav_status", "draught_m"),
)
_IN_ORDER = ["mmsi", "observed_at", "load_id"]
_ENCODING: dict[str, Any] = {
    "compression": "zstd",
    "compression_level": 1,
    "use_dictionary": list(_STORED[4:]),
    "column_encoding": dict.fromkeys(_IN_ORDER, "DELTA_BINARY_PACKED"),
    "write_statistics": _IN_ORDER,
}


@dataclass(frozen=True)
class Partitions:
    """A file's positions as the warehouse keeps them, in a folder outside it."""

    load_id: int
    """The load id that the rows carry. If the load gets another, they are written again."""
    days: dict[date, Path]
    vessel_reports: Path
    voyage_reports: Path


class PositionSpool:
    """Holds a file's valid rows on disk, by day, until `finish` sorts them."""

    def __init__(self, folder: Path, rows_at_once: int = ROWS_AT_ONCE) -> None:
        self._folder, self._rows_at_once = folder, rows_at_once
        self._spooled = Path(mkdtemp(dir=folder))
        self._files: dict[int, list[Path]] = defaultdict(list)
        self._reports = Reports()
        self._schema = pl.Schema()

    def add(self, rows: pl.DataFrame) -> None:
        """Take in rows of the schema `AIS_ROWS`, in the order of their lines."""
        rows = rows.select(*_STORED, *self._reports.keys(rows))
        self._schema = rows.schema
        day = rows["observed_at"].to_physical() // _DAY_US
        if day.min() == day.max():
            days = {(day[0],): rows}
        else:
            days = rows.with_columns(day=day).partition_by("day", as_dict=True, include_key=False)
        for (number,), own in days.items():
            files = self._files[number]
            files.append(self._spooled / f"{number}-{len(files)}")
            filled = [column for column in own if column.null_count() < own.height]
            pl.DataFrame(filled).rechunk().write_ipc(files[-1], compression="uncompressed")

    def finish(self, particulars: list[Path], load_id: int) -> Partitions:
        """Write each day in order and without repeats, and what its vessels said of themselves."""
        messages = pl.read_parquet(particulars, glob=False) if particulars else None
        draughts = None
        if messages is not None:
            messages = messages.sort("mmsi", "observed_at", "line")
            draughts = messages.select("mmsi", "observed_at", sent_m="draught_m").drop_nulls()
        days = {}
        for number, files in sorted(self._files.items()):
            day = date(1970, 1, 1) + timedelta(days=number)
            days[day] = self._folder / f"{day}.parquet"
            _write(
                (self._stored(rows, draughts, load_id) for rows in self._ranges(files)), days[day]
            )
            for file in files:
                file.unlink()
        vessels, voyages = self._folder / "vessels.parquet", self._folder / "voyages.parquet"
        self._reports.write(messages, vessels, voyages)
        return Partitions(load_id, days, vessels, voyages)

    def _ranges(self, files: list[Path]) -> Iterator[pl.DataFrame]:
        """Yield one day's rows, a range of MMSIs at a time."""
        counts = pl.concat(_mapped(file)["mmsi"].value_counts() for file in files)
        counts = counts.group_by("mmsi").sum().sort("mmsi")
        ranges = counts.group_by(
            (pl.col("count").cast(pl.Int64).cum_sum() - 1) // self._rows_at_once,
            maintain_order=True,
        ).agg(first=pl.min("mmsi"), last=pl.max("mmsi"))
        for _, first, last in ranges.iter_rows():
            parts = [_mapped(file).filter(pl.col("mmsi").is_between(first, last)) for file in files]
            yield pl.concat(parts, how="diagonal")

    def _stored(
        self, rows: pl.DataFrame, draughts: pl.DataFrame | None, load_id: int
    ) -> pl.DataFrame:
        rows = _in_order(rows.rechunk())
        rows = rows.with_columns(
            pl.lit(None, dtype).alias(name)
            for name, dtype in self._schema.items()
            if name not in rows.columns
        )
        if (repeats := _repeats(rows)).any() and (others := self._other_ships(rows, repeats)).any():
            # The warehouse keeps one position for each MMSI and time.
            later = pl.col("observed_at") + pl.duration(milliseconds=pl.lit(others).cast(pl.Int64))
            rows = _in_order(rows.with_columns(later))
            repeats = _repeats(rows)
        self._reports.add(rows)
        rows = rows.select(_STORED)
        rows = rows.filter(~repeats) if repeats.any() else rows
        if draughts is not None and draughts.height:
            rows = rows.join_asof(draughts, on="observed_at", by="mmsi", check_sortedness=False)
            rows = rows.with_columns(pl.coalesce("draught_m", "sent_m")).drop("sent_m")
        return rows.with_columns(load_id=pl.lit(load_id, pl.Int32))

    def _other_ships(self, rows: pl.DataFrame, repeats: pl.Series) -> pl.Series:
        """Say which repeats of an MMSI and time name another ship, and lie far from the first."""
        others = pl.repeat(False, rows.height, eager=True)
        at = repeats.arg_true()
        own, first = rows[at], rows[at - 1]
        far = (own["latitude"] - first["latitude"]).abs() + (
            own["longitude"] - first["longitude"]
        ).abs() > 0.01
        return others.scatter(at, far & self._reports.name_other_ships(own, first))


def _mapped(file: Path) -> pl.DataFrame:
    """Open a spooled file without reading it."""
    import pyarrow as pa

    batches = pa.ipc.open_file(pa.memory_map(str(file))).read_all().to_batches()
    return pl.concat(map(pl.DataFrame, batches), rechunk=False)


def _in_order(rows: pl.DataFrame) -> pl.DataFrame:
    """Sort one day's rows by MMSI and time, and keep the order of those that are equal."""
    mmsi, micros = rows["mmsi"].to_numpy(), rows["observed_at"].to_physical().to_numpy()
    # One key is far quicker to sort than two. It has room for milliseconds of the day.
    micros = micros - micros.min()
    millis = micros // 1000
    if (1000 * millis != micros).any() or np.abs(mmsi).max() >> 36:
        return rows[np.lexsort((micros, mmsi))]
    return rows[np.argsort(mmsi << 27 | millis, kind="stable")]


def _repeats(rows: pl.DataFrame) -> pl.Series:
    same = (pl.col(name).eq_missing(pl.col(name).shift()) for name in ("mmsi", "observed_at"))
    return rows.select(pl.all_horizontal(same)).to_series()


def _write(parts: Iterator[pl.DataFrame], target: Path) -> None:
    """Write the parts as one Parquet file, compressing each while the next is made."""
    import pyarrow.parquet as pq

    table = next(parts).to_arrow()
    with (
        pq.ParquetWriter(target, table.schema, **_ENCODING) as writer,
        ThreadPoolExecutor(1) as thread,
    ):
        writing = thread.submit(writer.write_table, table, _ROW_GROUP)
        for part in parts:
            writing.result()
            writing = thread.submit(writer.write_table, part.to_arrow(), _ROW_GROUP)
        writing.result()
