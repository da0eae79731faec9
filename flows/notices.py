"""Sends notices from a flow, and emits a Prefect event for each."""

import hashlib
import logging
from collections.abc import Callable, Sequence
from pathlib import Path

from prefect.blocks.system import Secret
from prefect.events import emit_event

from ..schemas.results.notice import Notice, NoticeKind
from ..tasks.notices.compose import data_notices, plan_notices, port_name
from ..tasks.notices.outbox import Posted, post
from ..warehouse.workspace import Workspace
from .tasks import StoredVersion, step

EVENTS: dict[NoticeKind, str] = {
    "published": "berthwise.plan.published",
    "held-back": "berthwise.plan.held-back",
    "failed": "berthwise.run.failed",
    "crashed": "berthwise.run.crashed",
    "stale": "berthwise.data.stale",
    "set-aside": "berthwise.file.set-aside",
}

log = logging.getLogger(__name__)


@step("notify {stored.model}", retries=0)
def notify(root: Path, stored: StoredVersion) -> Posted:
    """Tell that a version is published, with what changed, or that it is held back."""
    workspace = Workspace(root)
    return announce(workspace, lambda: plan_notices(workspace, stored.schedule_id), ["failed"])


@step("notify-of-data", retries=0)
def notify_of_data(root: Path, stale: list[str], refused: list[str]) -> Posted:
    """Tell of the data that is stale, and of the files that were set aside."""
    workspace = Workspace(root)
    faults: dict[NoticeKind, list[str]] = {"stale": stale, "set-aside": refused}
    over: list[NoticeKind] = [kind for kind in faults if not faults[kind]]
    return announce(workspace, lambda: data_notices(port_name(workspace), stale, refused), over)


def announce(
    workspace: Workspace, compose: Callable[[], Sequence[Notice]], over: Sequence[NoticeKind] = ()
) -> Posted:
    """Write notices, send them and emit their events. This never raises: the plan comes first."""
    try:
        posted = post(workspace, compose(), read_secret, over)
        for notice in posted.new:
            emit_event(
                EVENTS[notice.kind],
                {
                    "prefect.resource.id": f"berthwise.workspace.{folder_digest(workspace)}",
                    "prefect.resource.name": port_name(workspace),
                },
                payload={
                    "title": notice.title,
                    "body": notice.body,
                    "schedule_id": notice.schedule_id,
                    "workspace": str(workspace.root),
                },
            )
    except Exception as error:
        fault = f"A notice could not be sent: {type(error).__name__}: {error}"
        log.warning("Warning: %s", fault)
        return Posted(faults=(fault,))
    return posted


def read_secret(name: str) -> object:
    return Secret.load(name).get()  # pyright: ignore[reportAttributeAccessIssue]


def folder_digest(workspace: Workspace) -> str:
    """Tell workspaces apart, since ports of one name may share a server."""
    return hashlib.sha256(bytes(workspace.root)).hexdigest()[:6]
