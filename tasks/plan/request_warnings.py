"""Says in which ways a stored plan is probably not what its request wanted."""

from collections.abc import Iterator

from ...reporting import wording
from ...schemas.results.schedule import Schedule
from ...schemas.settings.port import Port
from ...warehouse.database import Connection
from ...warehouse.freshness import nothing_expected
from ...warehouse.schedules import published_version
from ..versions.disagreements import disagreements
from .request import PlanRequest


def request_warnings(
    connection: Connection, port: Port, request: PlanRequest, schedule: Schedule
) -> Iterator[str]:
    version, current = schedule.version, published_version(connection, request.model)
    if all(call.status == "alongside" for call in schedule.calls):
        yield from filter(None, [nothing_expected(connection, port)])
    if request.publishes and version.held_back:
        stays = (
            f"Schedule {current.schedule_id} stays published" if current else "None is published"
        )
        yield f"Not published: schedule {version.schedule_id} failed a check. {stays}."
    elif request.publishes and not (request.replay or version.published) and current:
        yield (
            f"Not published: schedule {current.schedule_id} is as of a later time, "
            f"{wording.as_of(current)}. To act on this one: "
            f"berthwise schedules publish {version.schedule_id}"
        )
    yield from disagreements(connection, version.schedule_id)
