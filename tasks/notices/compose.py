"""Writes the notices. Each says what happened, which plan stands, and what to do."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import UTC, datetime, tzinfo

from ...reporting import wording
from ...reporting.publishing import failed_checks
from ...schemas.addresses import without_credentials
from ...schemas.errors import BerthwiseError
from ...schemas.results.notice import Notice, NoticeKind
from ...schemas.results.schedule import DEFAULT_MODEL, Schedule, ScheduledCall, Version
from ...schemas.times import format_time
from ...warehouse.database import reading
from ...warehouse.runs import in_words
from ...warehouse.schedules import published_version, published_versions, read_schedule
from ...warehouse.workspace import Workspace
from ..versions.changes import Change, changes
from ..versions.diff import diff

MOST_LINES = 40
_LAST_PUBLICATIONS = """SELECT publication_id, schedule_id
FROM publications JOIN schedules USING (schedule_id)
WHERE model = ? ORDER BY publication_id DESC LIMIT 2"""
_RUNS = {"daily": "the daily run", "backfill": "a backfill", "simulate": "a simulation"}


def plan_notices(workspace: Workspace, schedule_id: int) -> list[Notice]:
    """Tell of a version that is published or held back. Any other is no news."""
    with reading(workspace) as connection:
        schedule = read_schedule(connection, schedule_id)
        version, model = schedule.version, schedule.version.summary.model
        if version.held_back:
            standing = published_version(connection, model)
            lines = [*failed_checks(version), "", *_standing([standing] if standing else [])]
            what = f"{_named(version)} is held back"
            return [_notice("held-back", schedule_id, version.port_name, what, lines, schedule_id)]
        if not version.published:
            return []
        (key, _), *earlier = connection.execute(_LAST_PUBLICATIONS, [model]).fetchall()
        before = read_schedule(connection, earlier[0][1]) if earlier else None
    what, lines = f"{_named(version)} is published", [f"{wording.title(version)}.", ""]
    if before is None:
        lines += ["It is the first plan:", *_listed(_stay(c, version) for c in schedule.calls)]
    else:
        moved = changes(before, schedule)
        what += f", with {len(moved) or 'no'} change{'s' * (len(moved) > 1)}"
        since = f"since schedule {before.version.schedule_id}"
        lines += [f"Changes {since}:" if moved else f"No call has moved {since}."]
        lines += _listed(_change(each, version) for each in moved)
        inputs = diff(workspace, before.version.schedule_id, schedule_id).inputs
        if news := [line for line in inputs if not line.startswith("As of: ")]:
            lines += ["", "What was new:", *_listed(news)]
    lines += ["", *_findings(schedule), f"To see it: berthwise schedules show {schedule_id}"]
    return [_notice("published", key, version.port_name, what, lines, schedule_id)]


def data_notices(port_name: str, stale: Sequence[str], refused: Sequence[str]) -> list[Notice]:
    """Tell of the feeds that have stopped, and of the files that were not loaded."""
    notices = []
    if stale:
        lines = [*_listed(stale), "", "The port is planned from the data that it has."]
        notices.append(_notice("stale", "\n".join(stale), port_name, "data is stale", lines))
    if refused:
        what = f"{len(refused)} files were" if len(refused) > 1 else "a file was"
        # A reason may go on to a whole mapping, which is of use only beside the file.
        lines = _listed(re.sub(r"(?s)\n\n.*", " ...", reason) for reason in refused)
        lines += ["", "Plans lack what a file holds until it is mended. See set-aside/ for why."]
        key = "\n".join(sorted(refused))
        notices.append(_notice("set-aside", key, port_name, f"{what} set aside", lines))
    return notices


def failure_notice(workspace: Workspace, flow: str, error: BaseException) -> Notice:
    reason = in_words(error)
    return _trouble(
        workspace, "failed", f"{flow} {reason}", f"{_RUNS.get(flow, flow)} failed", [reason]
    )


def crash_notice(
    workspace: Workspace, flow: str, run_key: str, started_at: datetime | None, reason: str
) -> Notice:
    """Tell of a killed run. `run_key` makes it one notice, whoever finds the run first."""
    began = (
        f"It began at {started_at.astimezone(_zone(workspace)):%F %R %Z}. " if started_at else ""
    )
    lines = [began + reason, "The warehouse holds its last commit, and needs no repair."]
    return _trouble(workspace, "crashed", run_key, f"{_RUNS.get(flow, flow)} crashed", lines)


def outage_notice(workspace: Workspace, since: datetime) -> Notice:
    reason = (
        f"Prefect's server has not answered since {since.astimezone(_zone(workspace)):%F %R %Z}, "
        "so no run can start. Planning goes on by itself when the server is back."
    )
    return _trouble(workspace, "failed", reason, "Prefect's server is down", [reason])


def port_name(workspace: Workspace) -> str:
    """Name the port, by its folder if `port.toml` cannot be read."""
    with suppress(BerthwiseError):
        return workspace.port().name
    return workspace.root.name


def _zone(workspace: Workspace) -> tzinfo:
    with suppress(BerthwiseError):
        return workspace.port().zone
    return UTC


def _trouble(
    workspace: Workspace, kind: NoticeKind, key: str, what: str, lines: list[str]
) -> Notice:
    """Write a notice that must go out even if neither the settings nor the warehouse open."""
    name = port_name(workspace)
    if workspace.committed.exists():
        with suppress(Exception), reading(workspace) as connection:
            versions = published_versions(connection)
            lines = [*lines, "", *_standing(versions)]
            if versions and name == workspace.root.name:
                name = versions[0].port_name
    return _notice(kind, key, name, what, [*lines, f"The workspace is {workspace.root}."])


def _notice(
    kind: NoticeKind,
    key: object,
    port: str,
    what: str,
    lines: Iterable[str],
    schedule_id: int | None = None,
) -> Notice:
    def one_line(text: str) -> str:
        """Remove line breaks, so that a name cannot start a line or a mail's header."""
        text = without_credentials(text.encode(errors="backslashreplace").decode())
        return " ".join(text.split())

    title, body = one_line(f"{port}: {what}"), "\n".join(map(one_line, lines))
    return Notice(kind, one_line(str(key)), title, body, schedule_id)


def _named(version: Version) -> str:
    model = version.summary.model
    return f"schedule {version.schedule_id}{f' ({model})' * (model != DEFAULT_MODEL)}"


def _standing(versions: Sequence[Version]) -> list[str]:
    return [
        f"The published plan is {_named(each)}, as of {wording.as_of(each)}. It reaches to "
        f"{format_time(each.summary.horizon_ends_at, each.zone)}."
        for each in versions
    ] or ["No plan is published."]


def _listed(lines: Iterable[str]) -> list[str]:
    items = [f"- {line}" for line in lines]
    more = [f"- and {len(items) - MOST_LINES} more"] if len(items) > MOST_LINES else []
    return [*items[:MOST_LINES], *more]


def _findings(schedule: Schedule) -> list[str]:
    version = schedule.version
    unserved = (call.vessel for call in schedule.calls if call.status == "unserved")
    quality = f"The plan is {wording.quality(version.summary, version.currency)}"
    unkept = wording.unkept(version.summary)
    return [*unkept, *wording.naming("Unserved", unserved), quality, *failed_checks(version)]


def _change(change: Change, version: Version) -> str:
    if change.after is None:
        return f"{change.vessel} has left the plan."
    if change.kind == "moved":
        return _stay(change.after, version, change)
    label = {"new": "New: ", "served": "Now served: "}.get(change.kind, "")
    return label + _stay(change.after, version)


def _stay(call: ScheduledCall, version: Version, change: Change | None = None) -> str:
    def at(verb: str, moment: datetime | None, moved_h: float | None) -> str | None:
        by = f" ({abs(moved_h):.3g} h {'later' if moved_h > 0 else 'earlier'})" if moved_h else ""
        return moment and f"{verb} {wording.day_and_time(moment, version.zone)}{by}"

    if call.status == "unserved":
        return f"{call.vessel} is unserved: {call.unserved_reason}."
    was = change and change.before and change.before.berth_id
    leaves = "is guessed to leave" if call.departure_guessed else "leaves"
    parts = (
        f"{'alongside ' * (call.status == 'alongside')}at {call.berth_id}"
        + (f" (was {was})" if was and was != call.berth_id else ""),
        call.status == "planned"
        and at("berths", call.berthed_at, change and change.berthing_moved_h),
        at(leaves, call.departs_at, change and change.departure_moved_h),
    )
    return f"{call.vessel}: {', '.join(part for part in parts if part)}."
