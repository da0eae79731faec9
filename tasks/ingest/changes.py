"""Adds, replaces and removes loads in one commit, so that no other load loses a row.

A change rewrites the days of positions that it touches, and needs all their rows. Where the store
lacks some, because a file is damaged or has expired, or an earlier format dropped repeats, they are
read again from their source files. If those are gone, the change is refused unless the loss is
accepted.
"""

import tempfile
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

from ...reporting.wording import first_few
from ...schemas.errors import InputError
from ...schemas.results.loads import Load
from ...warehouse import shortfalls
from ...warehouse.damage import require_whole
from ...warehouse.database import Connection, writing
from ...warehouse.ledger import entry
from ...warehouse.loads import (
    Source,
    StagedRows,
    add_load,
    earlier_load,
    load_ids,
    readings_of,
    require_no_better_reading,
    withdraw,
)
from ...warehouse.position_files import (
    PositionFile,
    faults,
    files_of_loads,
    position_files,
    supersede,
)
from ...warehouse.position_spool import Partitions
from ...warehouse.position_writer import PositionWriter
from ...warehouse.workspace import Workspace
from .sources import SourceFiles

EXPIRED = "on a day whose positions have expired"
_REACH_DAYS = 2
"""A changed day has the days next to it derived again, and those look at the days next to them."""


def whole_load(connection: Connection, workspace: Workspace, source: Source) -> Load | None:
    """Return the account of a source that is loaded already, unless it has lost positions."""
    earlier = earlier_load(connection, source)
    whole = earlier and shortfalls.is_whole(connection, workspace, earlier.load_id)
    return earlier if whole else None


@contextmanager
def changing_loads(workspace: Workspace, accept_loss: bool = False) -> Iterator["LoadChanges"]:
    """Commit all the changes together, or none."""
    with (
        writing(workspace) as connection,
        tempfile.TemporaryDirectory(prefix="berthwise-") as folder,
    ):
        changes = LoadChanges(connection, workspace, Path(folder), accept_loss)
        connection.begin()
        yield changes
        changes.positions.finish()
        connection.commit()


class LoadChanges:
    """The changes of one commit. A method that raises `InputError` has changed nothing."""

    def __init__(
        self, connection: Connection, workspace: Workspace, folder: Path, accept_loss: bool
    ) -> None:
        self.connection, self.positions = connection, PositionWriter(connection, workspace)
        self.losses: list[str] = []
        """What was given up, because the loss was accepted."""
        self._workspace, self._folder, self._accept_loss = workspace, folder, accept_loss
        self._sources = SourceFiles(workspace)
        self._tested: set[str] = set()

    def add(self, source: Source, staged: StagedRows, replaces: int | None = None) -> Load:
        """Add a load, in the place of any other reading of its file and of the load `replaces`."""
        require_no_better_reading(self.connection, source, staged)
        leaving = readings_of(self.connection, source)
        if replaces and replaces not in leaving and entry(self.connection, replaces).counts:
            leaving.append(replaces)
        days, before = staged.partitions.days if staged.partitions else {}, len(self.losses)
        if leaving:
            self._make_way(leaving, days)
        elif days:
            require_whole(self._workspace, position_files(self.connection, days), thorough=False)
            staged = self._without_frozen_days(staged, days)
        staged = replace(staged, notes=[*staged.notes, *self.losses[before:]])
        return add_load(self.connection, self.positions, source, staged, leaving)

    def remove(self, ids: Collection[int]) -> None:
        self._make_way(ids, {})
        withdraw(self.connection, ids, None)

    def mend(self, damaged: Sequence[PositionFile]) -> None:
        """Put the rows of their source files in the place of damaged files."""
        self._require_accepted(self._unrestorable(damaged, ()))
        self._restore_files(damaged, ())

    def recover(self, load_id: int) -> bool:
        """Read all of a load's positions from its file again. Return False if that is gone."""
        if not (read := self._read(load_id)):
            return False
        expired = {file.day for file in position_files(self.connection, read.days) if file.expired}
        days = {day: path for day, path in read.days.items() if day not in expired}
        self.positions.add(load_id, days, read.load_id)
        self.positions.rewrite(days)
        self.positions.rewrite(days.keys() - shortfalls.frozen_days(self.connection), changed=True)
        shortfalls.record_return(self.connection, load_id)
        return True

    def _make_way(self, leaving: Collection[int], arriving: dict[date, Path]) -> None:
        """Restore what the store lacks, before these loads leave and these days' files arrive."""
        days = {file.day for file in files_of_loads(self.connection, leaving)} | arriving.keys()
        if not days:
            return
        untested = [f for f in position_files(self.connection, days) if f.path not in self._tested]
        damaged = [file for file, _ in faults(self._workspace, untested, thorough=True)]
        expired = self._expired_near(days)
        dropped = shortfalls.dropped_repeats(
            self.connection, self._workspace, leaving, list(arriving.values())
        )
        lost = [self._describe(each) for each in dropped if not self._read(each.load_id)]
        self._require_accepted([*lost, *self._unrestorable([*damaged, *expired], leaving)])
        self._tested |= {file.path for file in untested}
        self._restore_files([*damaged, *self._to_thaw(expired, days, leaving)], leaving)
        for each in dropped:
            if not self.recover(each.load_id):
                shortfalls.record_loss(self.connection, each.load_id, [None])
        self.positions.rewrite(days, changed=True)

    def _without_frozen_days(self, staged: StagedRows, days: dict[date, Path]) -> StagedRows:
        """Skip the positions of days that could not be derived again with them.

        One stray time must not cost a feed's file all its other rows, so the file is not refused.
        """
        frozen = days.keys() & shortfalls.frozen_days(self.connection)
        if not frozen or not staged.partitions:
            return staged
        if self._accept_loss or not self._unrestorable(self._expired_near(frozen), ()):
            self._make_way((), {day: days[day] for day in frozen})
            return staged
        count = shortfalls.count_positions(self.connection, [days[day] for day in frozen])
        skipped = staged.skipped.copy()
        skipped[EXPIRED] += count
        kept = replace(staged.partitions, days={d: days[d] for d in days if d not in frozen})
        return replace(
            staged, partitions=kept, skipped=skipped, rows_valid=staged.rows_valid - count
        )

    def _expired_near(self, days: Collection[date]) -> list[PositionFile]:
        reach = range(-_REACH_DAYS, _REACH_DAYS + 1)
        near = {day + timedelta(days=offset) for day in days for offset in reach}
        return [file for file in position_files(self.connection, near) if file.expired]

    def _to_thaw(
        self, expired: Sequence[PositionFile], days: Collection[date], leaving: Collection[int]
    ) -> list[PositionFile]:
        """Leave out the days that do not change and cannot be restored, which stay as derived."""
        holders = self._holders(expired, leaving).items()
        short = {day for load_id, own in holders if not self._read(load_id) for day in own}
        return [file for file in expired if file.day in days or file.day not in short]

    def _restore_files(self, files: Sequence[PositionFile], leaving: Collection[int]) -> None:
        supersede(self.connection, files)
        self.positions.rewrite(file.day for file in files)
        for load_id, days in self._holders(files, leaving).items():
            if read := self._read(load_id):
                own = {day: path for day, path in read.days.items() if day in days}
                self.positions.add(load_id, own, read.load_id)
            else:
                shortfalls.record_loss(self.connection, load_id, days)
                self.positions.rewrite(days, changed=True)

    def _holders(
        self, files: Sequence[PositionFile], leaving: Collection[int]
    ) -> dict[int, set[date]]:
        """Return the loads that will go on counting, with their days among these files."""
        staying = set(load_ids(self.connection)) - set(leaving) if files else set()
        holders = defaultdict(set)
        for file in files:
            for load_id in staying.intersection(file.load_ids):
                holders[load_id].add(file.day)
        return dict(sorted(holders.items()))

    def _unrestorable(self, files: Sequence[PositionFile], leaving: Collection[int]) -> list[str]:
        expired = {file.day for file in files if file.expired}
        return [
            f"{self._name(load_id)}: its positions of {first_few(map(str, sorted(days)))}, "
            + (
                "which have expired, so that the stays around then would be derived without them"
                if days & expired
                else "which are in a missing or damaged file"
            )
            for load_id, days in self._holders(files, leaving).items()
            if not self._read(load_id)
        ]

    def _describe(self, dropped: shortfalls.DroppedRepeats) -> str:
        return (
            f"{self._name(dropped.load_id)}: up to {dropped.most_rows:,} of its positions, from "
            f"{dropped.first_at:%Y-%m-%d %H:%M} to {dropped.last_at:%Y-%m-%d %H:%M} UTC, which an "
            f"earlier release did not keep because they were repeats (vessels: {dropped.vessels:,})"
        )

    def _require_accepted(self, lost: list[str]) -> None:
        if lost and not self._accept_loss:
            raise InputError(
                "This would lose positions whose source files are gone, changed or unreadable, so "
                f"nothing was changed. {first_few(lost, '. ')}. Put those files back, where they "
                "were or anywhere in the inbox. To go on without them, give --accept-loss to "
                "`ingest`, `loads remove` or `check --repair`."
            )
        self.losses += [f"Given up. {each}." for each in lost]

    def _name(self, load_id: int) -> str:
        return f"Load {load_id} ({entry(self.connection, load_id).file})"

    def _read(self, load_id: int) -> Partitions | None:
        return self._sources.positions(entry(self.connection, load_id), self._folder)
