"""However a file's rows are ordered and batched, each day comes out sorted and without repeats."""

import polars as pl

from berthwise.warehouse.position_spool import PositionSpool
from ports import stamp
from staging import read


def test_batches_in_any_order_give_each_day_sorted_with_the_first_of_each_repeat(tmp_path):
    lines = [f"{211000000 + n * 7 % 11},{stamp(n * 5 % 47)},52,{n / 1000}" for n in range(700)]
    rows = read("ais", "\n".join(["mmsi,time,lat,lon", *lines])).valid
    spool = PositionSpool(tmp_path, rows_at_once=90)
    for batch in rows.iter_slices(64):
        spool.add(batch)
    days = spool.finish([], load_id=1).days
    key = ["mmsi", "observed_at"]
    assert len(days) == 2
    for day, path in days.items():
        own = rows.filter(pl.col("observed_at").dt.date() == day).unique(key, keep="first")
        written = pl.read_parquet(path).drop("load_id")
        assert written.equals(own.sort(key).select(written.columns))
