"""The last step of planning: publish a stored version if it passes the port's checks."""

from collections.abc import Iterator

from ...reporting.wording import counted, first_few, gap_percent
from ...schemas.documents import suggest
from ...schemas.errors import InputError
from ...schemas.results.result import NOT_PLACED, Stop
from ...schemas.results.schedule import Schedule, Summary, Version
from ...schemas.settings.port import Port
from ...schemas.settings.publishing import Publishing
from ...warehouse.database import Connection
from ...warehouse.publications import publish_schedule, record_checks
from ...warehouse.schedules import published_version, read_schedule, read_version
from ..versions.changes import same_calls
from .builders.registry import BUILDERS
from .lost_calls import lost_calls
from .problem import EASED_WITHOUT_PROOF

BASELINES = ("fcfs", "sequential")
"""These methods do not try to close their gap."""


def publish_if_sound(connection: Connection, port: Port, schedule_id: int) -> Version:
    """Publish a version unless it fails a check, and return it as it then stands.

    A replay is never published, nor is a version as of an earlier time than the published one.
    """
    new = read_schedule(connection, schedule_id)
    version, summary = new.version, new.version.summary
    current = published_version(connection, summary.model)
    superseded = current and current.summary.as_of > summary.as_of
    if version.published or summary.replay_date or superseded:
        return version
    standing = _still_of_use(connection, current, summary)
    reasons = tuple(_failed_checks(connection, port, new, standing))
    # A valid plan is better than none, unless someone has stopped its search by hand.
    better_than_none = (
        port.publishing.publish_if_no_plan and summary.stop_reason != Stop.INTERRUPTED
    )
    held_back = bool(reasons) and (standing is not None or not better_than_none)
    if (reasons, held_back) != (version.failed_checks, version.held_back):
        compared_with = standing and standing.version.schedule_id
        record_checks(connection, schedule_id, compared_with, held_back, reasons)
    if not held_back:
        publish_schedule(connection, schedule_id)
    return read_version(connection, schedule_id)


def require_known_limits(settings: Publishing) -> None:
    known = (*BUILDERS, *BASELINES)
    for name in settings.max_gap_for:
        if name not in known:
            raise InputError(
                f"port.toml: publishing.max_gap_for: {name!r} is no model and no baseline method. "
                f"{suggest(name, known)}"
            )


def _still_of_use(connection: Connection, current: Version | None, new: Summary) -> Schedule | None:
    """Return the published plan if it covers the new plan's time, and serves any call."""
    if current is None or current.summary.horizon_ends_at <= new.as_of:
        return None
    schedule = read_schedule(connection, current.schedule_id)
    return schedule if any(call.status != "unserved" for call in schedule.calls) else None


def _failed_checks(
    connection: Connection, port: Port, new: Schedule, standing: Schedule | None
) -> Iterator[str]:
    settings, summary = port.publishing, new.version.summary
    unproven = _unserved_without_proof(new, standing)
    if len(unproven) > settings.max_unserved_without_proof:
        yield (
            f"It leaves {_calls(unproven)} unserved without proof, and "
            f"publishing.max_unserved_without_proof is {settings.max_unserved_without_proof}."
        )
    eased = EASED_WITHOUT_PROOF in summary.notes
    if eased and not settings.max_unserved_without_proof:
        yield "It eases a rule without proof that it must, since its search ended early."
    key, limit = _gap_limit(settings, summary)
    if limit is not None and summary.gap > limit:
        yield f"Its gap is {gap_percent(summary)}, and publishing.{key} is {limit:g} ({limit:.2%})."
    if standing:
        lost = lost_calls(connection, port, new, standing)
        if len(lost) > settings.max_lost_calls:
            yield (
                f"It lacks {_calls([call.vessel for call in lost])} of schedule "
                f"{standing.version.schedule_id} that no record shows to be cancelled, withdrawn, "
                f"sailed or put off, and publishing.max_lost_calls is {settings.max_lost_calls}."
            )


def _unserved_without_proof(new: Schedule, standing: Schedule | None) -> list[str]:
    """Leave out the calls that the published plan does not serve either: it is no help to them."""
    before = same_calls(standing.calls if standing else (), new.calls, new.version.summary.as_of)
    unserved = {name for name, call in before.items() if call.status == "unserved"}
    return [
        call.vessel
        for call in new.calls
        if call.unserved_reason == NOT_PLACED and call.vessel not in unserved
    ]


def _gap_limit(settings: Publishing, summary: Summary) -> tuple[str, float | None]:
    """Return the setting that limits a plan's gap, and its value, which is None for no limit."""
    name = summary.method if summary.method in BASELINES else summary.model
    if name in BUILDERS and BUILDERS[name].tight_bound and name not in settings.max_gap_for:
        return "max_gap", settings.max_gap
    return f"max_gap_for.{name}", settings.max_gap_for.get(name)


def _calls(names: list[str]) -> str:
    return f"{counted(len(names), 'call')} ({first_few(names)})"
