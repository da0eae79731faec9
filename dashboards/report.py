"""A schedule as one HTML file that needs no network."""

from pathlib import Path

from ..reporting import wording
from ..schemas.results.conditions import Conditions
from ..schemas.results.schedule import Schedule
from ..tasks.versions.conditions import read_conditions
from ..warehouse.database import reading
from ..warehouse.workspace import Workspace
from .figures import script
from .markup import document, joined
from .plan import plan_page

_STYLE = """
body { font-family: system-ui, sans-serif; margin: 2em auto; max-width: 1300px; padding: 0 1em }
.bw [data-ship] { color: inherit; pointer-events: none }
"""


def write_report(workspace: Workspace, schedule: Schedule) -> Path:
    workspace.reports.mkdir(exist_ok=True)
    path = workspace.reports / f"schedule-{schedule.version.schedule_id}.html"
    path.write_text(report(schedule, workspace), "utf-8")
    return path


def report(schedule: Schedule, workspace: Workspace | None = None) -> str:
    """Return the page. Given the workspace, it also shows the tide, closures and rules' windows."""
    conditions = Conditions()
    if workspace:
        with reading(workspace) as connection:
            conditions = read_conditions(connection, schedule)
    body = joined(plan_page(schedule, conditions))
    return document(wording.title(schedule.version), _STYLE, f"{body}<script>{script()}</script>")
