import io
import sys
from datetime import UTC, datetime, timedelta

import polars as pl
import pytest

from berthwise import api
from ports import at, stamp

CALLS = "SELECT vessel_name, imo, eta, length_m, handling_h FROM call_records ORDER BY 1"


def kept(port):
    return sorted(path.name for path in (port.root / "received").rglob("*") if path.is_file())


def test_a_frame_of_any_library_gives_the_same_rows_and_can_be_removed(port):
    pd = pytest.importorskip("pandas")
    opened = api.open_workspace(port.settings('timezone = "Asia/Tokyo"').root)
    frame = pl.DataFrame(
        {
            "vessel": pl.Series(["A", "B"], dtype=pl.Categorical),
            "imo": [9074729.0, float("nan")],
            "eta": pl.Series([at(3), at(4)]).dt.convert_time_zone("America/New_York"),
            "length_m": [float("nan"), 180.5],
            "handling_h": [timedelta(minutes=90), None],
        }
    )
    # A time without a zone is the port's, an index holds data, and a column may mix types.
    mixed = frame.to_pandas().set_index("vessel")
    mixed["eta"] = [pd.Timestamp("2025-03-10 12:00"), "2025-03-10 13:00:00"]
    for data in (frame.lazy(), frame.to_arrow(), mixed):
        load = opened.ingest("calls", data)
        assert port.rows(CALLS) == [
            ("A", 9074729, at(3), None, 1.5),
            ("B", None, at(4), 180.5, None),
        ]
        opened.remove_loads(load.load_id)
    assert port.rows(CALLS) == []


def test_only_what_makes_a_load_is_kept(port):
    opened = api.open_workspace(port.root)
    frame = pl.DataFrame({"Ship": ["A"], "When": [at(3)]})
    columns = {"vessel_name": "Ship", "eta": "When"}
    assert opened.preview("calls", frame, columns=columns).rows_valid == 1
    loads = [opened.ingest("calls", frame, name="../ours", columns=columns) for _ in range(2)]
    assert [load.already_loaded for load in loads] == [False, True]
    with pytest.raises(api.InputError, match=r"^the frame"):
        opened.ingest("tides", frame)
    with pytest.raises(api.InputError, match="A list cannot be loaded"):
        opened.ingest("calls", [{"vessel": "A"}])
    assert kept(port) == ["ours"]


def test_a_snapshot_is_known_when_it_is_received_and_withdraws_what_it_lacks(port):
    opened = api.open_workspace(port.root)
    both = pl.DataFrame({"vessel": ["A", "B"], "eta": [datetime.now(UTC) + timedelta(days=1)] * 2})
    for frame, status in ((both, "expected"), (both[:1], "withdrawn"), (both, "expected")):
        opened.ingest("calls", frame, snapshot=True)
        assert [call.status for call in opened.calls("B").calls] == [status]
    assert opened.calls(as_of="2020-01-01T00:00").calls == ()


def test_standard_input_is_kept_and_mends_the_store_after_a_move(cli, port, monkeypatch, tmp_path):
    text = f"MMSI,BaseDateTime,LAT,LON\n211000001,{stamp(0)},52,4\n"
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
    assert cli("-w", port.root, "ingest", "ais", "-", "--json").json["rows_loaded"] == 1
    moved = api.open_workspace(port.root.rename(tmp_path / "moved"))
    for file in (moved.root / "store").rglob("*.parquet"):
        file.unlink()
    found = moved.check(repair=True)
    assert (len(found.repaired), found.damage, found.losses) == (1, [], [])
