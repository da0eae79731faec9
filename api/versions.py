"""The methods that read, compare, publish, test and export stored versions."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from ..schemas.errors import InputError
from ..schemas.results.result import Progress
from ..schemas.results.schedule import DEFAULT_MODEL, Schedule, Version
from ..tasks.export.destination import format_of, write_export
from ..warehouse.database import reading
from ..warehouse.ledger import LoadEntry, gone_loads
from ..warehouse.publications import in_force_at
from ..warehouse.schedules import list_versions, published_version, read_schedule
from .base import FilePath, Time, WorkspaceBase, optional_time

if TYPE_CHECKING:
    from .results import Diff, Reproduced, Stress, Verified


@dataclass(frozen=True)
class Export:
    """A version in one of the formats for other programs."""

    schedule_id: int
    format: str
    content: bytes = field(repr=False)
    file: Path | None
    """Where it was written, if anywhere."""
    notes: tuple[str, ...]
    """What it leaves out, and whether it is not the published version."""


class VersionMethods(WorkspaceBase):
    def versions(self) -> list[Version]:
        """List the stored versions.

        Returns:
            Each version's summary, oldest first.
        """
        with reading(self._folder) as connection:
            return list_versions(connection)

    def schedule(self, schedule_id: int | None = None) -> Schedule:
        """Read a version.

        Args:
            schedule_id: Its id. None means the latest, which may be a draft.

        Returns:
            The version with its calls, activities and advice.

        Raises:
            InputError: There is no such version.
        """
        with reading(self._folder) as connection:
            return read_schedule(connection, schedule_id)

    def published(self, model: str = DEFAULT_MODEL, *, at: Time | None = None) -> Schedule | None:
        """Read the version that the port acts on.

        Args:
            model: The model whose plan is wanted.
            at: Read the one that was published then, by the clock. None means now.

        Returns:
            The version, or None if none was published.

        Raises:
            InputError: There is no such model, or `at` is not a time.
        """
        from ..tasks.plan.request import PlanRequest

        PlanRequest(model)
        then = optional_time("--at", at, self.zone)
        with reading(self._folder) as connection:
            if then:
                schedule_id = in_force_at(connection, model, then)
            else:
                current = published_version(connection, model)
                schedule_id = current and current.schedule_id
            return read_schedule(connection, schedule_id) if schedule_id else None

    def loads_gone(self, schedule_id: int) -> list[LoadEntry]:
        """List the loads that a version was made from, and that count no longer.

        Args:
            schedule_id: The version's id.

        Returns:
            The loads that have since been removed or replaced.
        """
        with reading(self._folder) as connection:
            return gone_loads(connection, schedule_id)

    def compare(self, first: int | None = None, second: int | None = None) -> Diff:
        """Say who moved between two versions, and what input changed.

        Args:
            first: The older version. Alone, it is compared with the one that it started from.
                None means the latest.
            second: The newer version.

        Returns:
            A change for each call that differs, and a sentence for each input that does.

        Raises:
            InputError: There is no such version, or none to compare it with.
        """
        from ..tasks.versions.diff import diff

        return diff(self._folder, first, second)

    def publish(
        self, schedule_id: int, *, replacing: int | Literal["any"] | None = "any"
    ) -> Version | None:
        """Check a version again, and make it its model's plan. Publishing an older one rolls back.

        Args:
            schedule_id: The version's id.
            replacing: Publish only if this is still the id of the published version. None
                requires that none is published, and "any" requires nothing.

        Returns:
            The version that was published before, if any.

        Raises:
            ConflictError: Another version has been published meanwhile. Nothing was changed.
            InputError: There is no such version, it is a replay, or it fails its checker.
        """
        from ..tasks.versions.audit import publish

        return publish(self._folder, schedule_id, replacing)

    def verify(self, schedule_id: int | None = None, *, every: bool = False) -> list[Verified]:
        """Run the model's checker on a stored version again.

        Args:
            schedule_id: The version's id. None means the latest.
            every: Check every version.

        Returns:
            Each version's `faults`, of which a valid one has none.

        Raises:
            InputError: There is no such version, or both an id and `every` are given.
        """
        from ..tasks.versions.audit import verify

        if every and schedule_id is not None:
            raise InputError(f"Give the id {schedule_id} or --all, not both.")
        return verify(self._folder, schedule_id, every)

    def reproduce(
        self,
        schedule_id: int | None = None,
        *,
        time_limit_s: float | None = None,
        progress: Progress | None = None,
    ) -> Reproduced:
        """Solve a version's stored instance again. Nothing is stored.

        Args:
            schedule_id: The version's id. None means the latest.
            time_limit_s: The seconds to solve for. None means those that the version had.
            progress: As for `plan`.

        Returns:
            The new result, and whether it agrees with the version.

        Raises:
            InputError: There is no such version.
        """
        from ..tasks.versions.audit import reproduce

        return reproduce(self._folder, schedule_id, time_limit_s, progress)

    def stress(self, schedule_id: int | None = None, *, runs: int = 2000, seed: int = 0) -> Stress:
        """Play a version forward under the port's past delays.

        Args:
            schedule_id: The version's id. None means the latest.
            runs: How many times to play it.
            seed: The same seed gives the same result.

        Returns:
            Each call's chance of starting on time, and the delay to expect.

        Raises:
            InputError: There is no such version, or `runs` or `seed` is out of range.
        """
        from ..tasks.simulate.stress.stress import stress

        return stress(self._folder, self.schedule(schedule_id), runs, seed)

    def export(
        self,
        schedule_id: int | None = None,
        output: FilePath | None = None,
        *,
        format: str | None = None,
        table: str | None = None,
    ) -> Export:
        """Write a version as a table, a workbook, a web page or DCSA events.

        Args:
            schedule_id: The version's id. None means the latest, which may be a draft.
            output: The file, which is replaced. None writes no file.
            format: "csv", "parquet", "xlsx", "html" or "dcsa". None goes by the file's suffix.
            table: For csv and parquet: "activities", which None means, "calls" or "advice".

        Returns:
            The content, where it was written, and notes on what it leaves out.

        Raises:
            InputError: There is no such version, format or table, or the file may not be written.
        """
        path = None if output is None else Path(output)
        format = format_of(format, path)
        if table and format not in ("csv", "parquet"):
            raise InputError(f"--table is for csv and parquet. Leave it out for {format}.")
        schedule = self.schedule(schedule_id)
        if format == "html":
            from ..dashboards.report import report

            content, notes = report(schedule, self._folder).encode(), []
        else:
            from ..tasks.export.export import export

            content, notes = export(self._folder, schedule, format, table)
        number = schedule.version.schedule_id
        if not schedule.version.published:
            notes.append(f"Schedule {number} is not the published version.")
        return Export(number, format, content, path and write_export(path, content), tuple(notes))
