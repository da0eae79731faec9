"""The commands that check on a workspace that runs unattended."""

from contextlib import ExitStack
from dataclasses import asdict
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import typer

from ..schemas.errors import BerthwiseError, InputError
from ..schemas.results.status import WorkspaceStatus
from ..schemas.times import format_duration, format_time
from .options import Folder, Json, opened, workspace_at
from .output import in_zone, say, say_json, say_table


def status(workspace: Folder = None, json: Json = False) -> None:
    """Show the plan, the last runs and the data. Exit with 0 if well, 1 to warn, 2 if critical."""
    found = opened(workspace).status()
    if json:
        say_json(in_zone(asdict(found), ZoneInfo(found.timezone)))
    else:
        _print(found)
    raise typer.Exit(found.exit_code)


def notify(workspace: Folder = None, json: Json = False) -> None:
    """Send a trial notice to each address in notices.toml and BERTHWISE_NOTIFY."""
    from ..flows.server import prefect_server
    from ..tasks.notices.outbox import send_trial
    from ..tasks.notices.recipients import FILE, VARIABLE, recipients

    folder = workspace_at(workspace)
    to, faults = recipients(folder)
    if not (to or faults):
        raise InputError(f"Nobody is to be told. Write {folder.root / FILE}, or set {VARIABLE}.")
    with ExitStack() as stack:
        read_secret = None
        if any(each.secret for each in to.values()):
            stack.enter_context(prefect_server(folder))
            from ..flows.notices import read_secret
        reached, faults = send_trial(folder, read_secret)
    if json:
        say_json({"reached": reached, "faults": faults})
    else:
        say(*(f"Sent a trial notice to {name}." for name in reached))
    if faults:
        raise BerthwiseError("\n".join(faults))


def _print(found: WorkspaceStatus) -> None:
    def at(moment: datetime | None) -> str:
        return format_time(moment, ZoneInfo(found.timezone))

    def table(header: tuple[str, ...], rows: list[tuple[object, ...]]) -> None:
        if rows:
            say("")
            say_table(header, rows)

    def age(hours: float) -> str:
        return format_duration(timedelta(hours=max(hours, 0)))

    # A monitor shows only the first line.
    first, *others = [*found.problems, *found.warnings] or ["The plan and its data are current."]
    say(f"{found.level.upper()}: {first}", *others)
    table(
        ("Model", "Schedule", "As of", "Age", "Reaches to"),
        [
            (p.model, p.schedule_id, at(p.as_of), age(p.age_h), at(p.horizon_ends_at))
            for p in found.plans
        ],
    )
    table(
        ("Held back", "Model", "Why"),
        [(each.schedule_id, each.model, " ".join(each.reasons)) for each in found.held_back],
    )
    table(
        ("Run", "Flow", "Began", "State", "Schedules"),
        [
            (r.run_id, r.flow, at(r.started_at), r.state, ", ".join(map(str, r.schedule_ids)))
            for r in found.runs
        ],
    )
    table(
        ("Data", "Last loaded", "Newest", "Stale"),
        [(d.kind, at(d.loaded_at), at(d.newest_at), d.warning and "yes") for d in found.data],
    )
    next_run = at(found.next_run_at) or "none is scheduled"
    next_run += ", and on news" if found.watching else ""
    say("", f"Next run: {next_run if found.served else 'unknown, since `serve` is not running'}.")
    say(f"Times are in {found.timezone}.")
