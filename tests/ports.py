"""A small port for tests to fill with settings and files."""

from datetime import UTC, datetime, timedelta
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from berthwise.tasks.ingest.load import ingest
from berthwise.tasks.plan.plan import plan
from berthwise.tasks.plan.request import PlanRequest
from berthwise.warehouse.database import reading
from berthwise.warehouse.schedules import read_schedule
from berthwise.warehouse.workspace import Workspace

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"
AIS_HEADER = "MMSI,BaseDateTime,LAT,LON,SOG,COG,Heading,VesselName,IMO,CallSign,VesselType"
MIDNIGHT = datetime(2025, 3, 10, tzinfo=UTC)

TWO_BERTHS = """
timezone = "UTC"
[planning]
max_wait = "12h"
max_overstay = "2h"
[pilots]
shifts = []
[[berths]]
id = "N1"
terminal = "North"
length_m = 300
depth_m = 14
[[berths]]
id = "N2"
terminal = "North"
length_m = 200
depth_m = 10
"""


def at(hours):
    return MIDNIGHT + timedelta(hours=hours)


def stamp(hours):
    return f"{at(hours):%Y-%m-%dT%H:%M:%S}"


@cache
def _empty_warehouse():
    """Copying one is far quicker than migrating and making the views for every test."""
    with TemporaryDirectory() as folder:
        workspace = Workspace.create(Path(folder), timezone="UTC")
        with reading(workspace):
            return workspace.published.read_bytes()


class TestPort:
    __test__ = False

    def __init__(self, root):
        self.root = root
        self.workspace = Workspace.create(root, timezone="UTC")
        self.workspace.published.write_bytes(_empty_warehouse())
        self._files = 0

    def settings(self, text):
        self.workspace.settings.write_text(text, "utf-8")
        return self

    def file(self, content, suffix=".csv"):
        self._files += 1
        path = self.root.parent / f"file{self._files}{suffix}"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    def load(self, kind, *lines, mapping=None):
        content = lines[0] if isinstance(lines[0], bytes) else "\n".join(lines) + "\n"
        return ingest(
            self.workspace, kind, self.file(content), mapping and self.file(mapping, ".toml")
        )

    def rows(self, query):
        with reading(self.workspace) as connection:
            return connection.execute(query).fetchall()

    def plan(self, as_of=0, **order):
        as_of = None if "replay" in order else at(as_of)
        schedule_id = plan(self.workspace, PlanRequest(as_of=as_of, **order))
        with reading(self.workspace) as connection:
            return read_schedule(connection, schedule_id)

    def planned(self, as_of=0, **order):
        return {call.vessel: call for call in self.plan(as_of, **order).calls}
