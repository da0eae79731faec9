"""Whatever is done to a warehouse, it ends equal to a fresh one of the loads that survive."""

import os
import shutil
import sys
import tempfile
from datetime import timedelta
from functools import partial
from pathlib import Path

from hypothesis import Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from berthwise.schemas.settings.mapping import Mapping
from berthwise.tasks.derive.derive import derive_if_stale
from berthwise.tasks.ingest.batch import Job, commit_jobs, stage_job
from berthwise.tasks.ingest.load import ingest
from berthwise.tasks.upkeep.compact import compact
from berthwise.tasks.upkeep.remove import remove_loads
from berthwise.warehouse.database import reading
from berthwise.warehouse.position_files import faults, position_files
from ports import TestPort, at, stamp

SETTINGS = """
timezone = "UTC"
[daily]
keep_superseded = "0h"
[[berths]]
id = "N1"
position = [52.0, 4.0]
"""
ZONES = {"UTC": 0, "Asia/Tokyo": 9}
HOURS = {0: (14, 26), 1: (20, 30), 2: (22, 25), 3: (28, 36)}
"""The hours of each AIS file. They overlap, and cross midnight in one zone or the other."""
OTHERS = {
    "calls": "call_ref,vessel,berth,eta\n1,A,N1,{time}\n2,B,N1,2025-03-12T00:00",
    "tides": "time,height (m)\n2025-03-10T00:00Z,{n}\n{time},2",
    "bays": "call_ref,bay,moves\n1,2,1{n}",
    "charters": "vessel,arrival,tonnes,hangar\nF,{time},100{n},H",
}
COMPARED = (
    *("ais_positions", "vessels", "call_records", "tide_levels", "bay_work", "charters"),
    *("cargo_batches", "berth_stays", "anchorage_waits", "movements", "port_calls"),
)

ais_files = st.tuples(st.just("ais"), st.sampled_from(sorted(HOURS)))
other_files = st.tuples(st.sampled_from(sorted(OTHERS)), st.integers(0, 1))
zones = st.sampled_from(sorted(ZONES))
readings = st.tuples(ais_files | other_files, zones)
picks = st.integers(0, 99)
kills = st.none() | picks


def half_hours(number):
    return [half / 2 for half in range(2 * HOURS[number][0], 2 * HOURS[number][1])]


def content(kind, number):
    """Each AIS file gives a draught of its own, which tells whose row has won."""
    if kind != "ais":
        return OTHERS[kind].format(n=number + 1, time=stamp(40 + number))
    rows = (f"211000001,{stamp(hour)},52,4,0,70,{number + 5}" for hour in half_hours(number))
    return "\n".join(("mmsi,time,lat,lon,sog,vessel_type,draught", *rows))


def load_together(port, batch):
    """Load files in one commit, as the daily flow does, and then delete them."""
    with tempfile.TemporaryDirectory() as staging:
        ready = []
        for (kind, number), zone in batch:
            path = port.workspace.inbox / kind / "file.csv"
            path.parent.mkdir(exist_ok=True)
            path.write_text(content(kind, number))
            job = Job(path, None, len(ready) + 1, mapping=Mapping(timezone=zone))
            ready.append(stage_job(port.workspace, job, Path(staging)))
            path.unlink()
        commit_jobs(port.workspace, ready)


def killed(root, work, pick):
    """Do the work, and put the folder back to one of the states that it passed through.

    That is what SIGKILL would have left, since no handler has tidied it.
    """
    states = {}

    def watch(_frame, event, function):
        if event in ("c_call", "c_return") and function in (os.replace, os.unlink, os.fsync):
            state = frozenset(root.rglob("*")), (root / "store/committed.duckdb").stat().st_ino
            if state not in states:
                copy = Path(tempfile.mkdtemp(dir=root.parent), "port")
                states[state] = shutil.copytree(root, copy)

    sys.setprofile(watch)
    try:
        work()
    finally:
        sys.setprofile(None)
    if states:
        shutil.rmtree(root)
        list(states.values())[pick % len(states)].rename(root)


@seed(16)
class Warehouse(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.folder = Path(tempfile.mkdtemp(prefix="berthwise-"))
        self.port = TestPort(self.folder / "port").settings(SETTINGS)
        self.surviving = {}
        """The zone of each file. Like a warehouse, a dict keeps the place of a key that is set."""

    def live(self):
        return [
            n
            for (n,) in self.port.rows(
                "SELECT load_id FROM internal.live_loads ORDER BY precedence"
            )
        ]

    def run(self, work, after, kill):
        """A killed change may or may not have been committed, but never in part."""
        before = self.live()
        work() if kill is None else killed(self.port.root, work, kill)
        if kill is None or self.live() != before:
            self.surviving = after

    @initialize(order=st.permutations(sorted(HOURS)), kind=st.sampled_from(sorted(OTHERS)))
    def start(self, order, kind):
        files = [*(("ais", number) for number in order[:3]), (kind, 0), (kind, 1)]
        self.load_batch([(file, "UTC") for file in files], None)

    @rule(batch=st.lists(readings, min_size=2, max_size=3), kill=kills)
    def load_batch(self, batch, kill):
        self.run(partial(load_together, self.port, batch), self.surviving | dict(batch), kill)

    @rule(file=ais_files, zone=zones, kill=kills)
    def load(self, file, zone, kill):
        path = self.port.file(content(*file))
        work = partial(ingest, self.port.workspace, file[0], path, timezone=zone, reload=True)
        self.run(work, self.surviving | {file: zone}, kill)
        path.unlink()

    @precondition(lambda self: self.surviving)
    @rule(pick=picks, kill=kills)
    def reread(self, pick, kill):
        file, zone = list(self.surviving.items())[pick % len(self.surviving)]
        self.load(file, next(other for other in ZONES if other != zone), kill)

    @precondition(lambda self: self.surviving)
    @rule(pick=picks, kill=kills)
    def remove(self, pick, kill):
        place, after = pick % len(self.surviving), dict(self.surviving)
        del after[list(after)[place]]
        self.run(partial(remove_loads, self.port.workspace, [self.live()[place]]), after, kill)

    @rule(kill=kills)
    def compact(self, kill):
        self.run(partial(compact, self.port.workspace), self.surviving, kill)

    @precondition(lambda self: not self.port.rows("FROM internal.ais_days"))
    @rule()
    def derive(self):
        derive_if_stale(self.port.workspace)

    @invariant()
    def the_earliest_surviving_file_gives_each_position(self):
        expected = {}
        for (kind, number), zone in self.surviving.items():
            for hour in half_hours(number) if kind == "ais" else ():
                expected.setdefault(at(hour) - timedelta(hours=ZONES[zone]), number + 5)
        with reading(self.port.workspace) as connection:
            held = connection.execute("SELECT observed_at, draught_m FROM ais_positions").fetchall()
            assert sorted(held) == sorted(expected.items())
            assert faults(self.port.workspace, position_files(connection), thorough=True) == []

    def teardown(self):
        fresh = TestPort(self.folder / "fresh").settings(SETTINGS)
        load_together(fresh, self.surviving.items())
        try:
            assert tables(self.port) == tables(fresh)
        finally:
            shutil.rmtree(self.folder)


def tables(port):
    derive_if_stale(port.workspace)
    columns = "COLUMNS(lambda name: name NOT IN ('load_id', 'precedence'))"
    with reading(port.workspace) as connection:
        return {
            name: connection.execute(f"SELECT {columns} FROM {name} ORDER BY ALL").fetchall()
            for name in COMPARED
        }


TestWarehouse = Warehouse.TestCase
TestWarehouse.settings = settings(max_examples=3, stateful_step_count=9, phases=[Phase.generate])
