"""Close a berth or a channel, and reopen it. Each is a file of one row, and its own load."""

import json
from dataclasses import dataclass
from datetime import datetime

from ...schemas.errors import InputError
from ...schemas.settings.port import Port
from ...schemas.times import format_time
from ...warehouse.closures import RecordedClosure, read_closures
from ...warehouse.database import locked, reading
from ...warehouse.files import whole_file
from ...warehouse.loads import next_load_id
from ...warehouse.workspace import Workspace
from ..ingest.load import ingest
from .in_force import described, stated_closures
from .places import place_named


@dataclass(frozen=True)
class ClosureChange:
    """A stored closure or reopening, and what then stands for its place."""

    load_id: int
    place: str
    known_at: datetime
    closures: tuple[RecordedClosure, ...]
    """The recorded closures of the place that are not over at `known_at`."""


def close(
    workspace: Workspace,
    place: str,
    known_at: datetime,
    start: datetime | None = None,
    until: datetime | None = None,
    reason: str | None = None,
) -> ClosureChange:
    """Close a place from `start`, or from `known_at`. With no `until`, it stays closed."""
    port = workspace.port()
    place, start = place_named(place, port), start or known_at
    if until and until <= max(start, known_at):
        what, remedy = "it begins", "Give a later --until, or an earlier --from"
        if until > start or start == known_at:
            what, remedy = "it is known", "Give a later --until, or an earlier --known-at"
        raise InputError(
            f"The closure would end at {format_time(until, port.zone)}, and {what} only at "
            f"{format_time(max(start, known_at), port.zone)}, so no plan would see it. {remedy}."
        )
    return _store(workspace, place, known_at, reason, closed_from=start, closed_until=until)


def reopen(
    workspace: Workspace,
    place: str,
    known_at: datetime,
    at: datetime | None = None,
    reason: str | None = None,
) -> ClosureChange:
    """End the recorded closures of a place that are in force at `at`, or at `known_at`."""
    port = workspace.port()
    place, at = place_named(place, port), at or known_at
    with locked(workspace):
        with reading(workspace) as connection:
            every = read_closures(connection, known_at, ending_after=at)
        if not any(each.place == place and each.closed_from <= at for each in every):
            raise InputError(
                f"No recorded closure of {place} is in force at {format_time(at, port.zone)}. "
                f"{_instead(place, every, port, at)}"
            )
        return _store(workspace, place, known_at, reason, reopened_at=at)


def _instead(place: str, recorded: list[RecordedClosure], port: Port, at: datetime) -> str:
    spans = (closure.span(port.zone) for closure in stated_closures(place, port))
    if any(start <= at < end for start, end in spans):
        return "It is closed in port.toml: change its closures there."
    if own := [described(each, port) for each in recorded if each.place == place]:
        return f"To call off one that is to come, give its start as --at: {'; '.join(own)}."
    others = "; ".join(described(each, port) for each in recorded)
    return f"These stand: {others}." if others else "Nothing was changed."


def _store(
    workspace: Workspace,
    place: str,
    known_at: datetime,
    reason: str | None,
    **times: datetime | None,
) -> ClosureChange:
    cells = {name: at.isoformat() if at else "" for name, at in times.items()}
    cells |= {"place": place, "reason": reason or "", "known_at": known_at.isoformat()}
    with locked(workspace):
        with reading(workspace) as connection:
            number = next_load_id(connection)
        path = workspace.root / "corrections" / f"closure-{number}.json"
        path.parent.mkdir(exist_ok=True)
        with whole_file(path) as file:
            # The number keeps a second closure, alike in all else, from being taken for the first.
            document = [cells | {"closure": str(number)}]
            file.write(json.dumps(document, indent=2, ensure_ascii=False).encode() + b"\n")
        try:
            load = ingest(workspace, "closures", path)
        except InputError:
            path.unlink()
            raise
        with reading(workspace) as connection:
            own = (each for each in read_closures(connection, known_at) if each.place == place)
            return ClosureChange(load.load_id, place, known_at, tuple(own))
