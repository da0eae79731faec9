"""Write the positions of one commit into the store, a UTC day at a time.

Of the loads that give a position for one MMSI and time, the one with the lowest precedence is in
`ais_positions`. The others' rows are kept in files of repeats, and take its place if it goes.
"""

import hashlib
import shutil
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path

from .damage import require_whole
from .database import Connection
from .files import flush
from .position_files import PositionFile, position_files, register, supersede
from .sql_text import literal, parquet_scan
from .workspace import Workspace

MEMORY = "800MB"
"""Beyond this much memory, sorting spills to disk."""
PARQUET = "(FORMAT parquet, COMPRESSION zstd, COMPRESSION_LEVEL 1)"


@dataclass(frozen=True)
class _Staged:
    """One load's positions of one day, in a file outside the store."""

    load_id: int
    path: Path
    first_at: datetime
    last_at: datetime
    as_it_is: bool
    """True if its rows carry its load's id, and no earlier load has any of them."""


class PositionWriter:
    """Gathers the changes of one commit, so that `finish` writes each day only once."""

    def __init__(self, connection: Connection, workspace: Workspace) -> None:
        self._connection, self._workspace = connection, workspace
        self._staged: dict[date, list[_Staged]] = defaultdict(list)
        self._rewritten: set[date] = set()
        self._changed: set[date] = set()

    def add(self, load_id: int, days: dict[date, Path], carried_id: int) -> int:
        """Take in a load's files, whose rows carry `carried_id`, and count the new positions."""
        limit_memory(self._connection)
        return sum(self._add_day(load_id, day, path, carried_id) for day, path in days.items())

    def rewrite(self, days: Iterable[date], changed: bool = False) -> None:
        """Have each of these days merged into one file, without the loads that do not count.

        A day that has `changed` is derived again, even if the days next to it have expired.
        """
        days = set(days)
        self._rewritten |= days
        self._changed |= days if changed else set()

    def finish(self) -> None:
        """Write the files, and list them in the warehouse."""
        live = self._connection.execute("SELECT load_id FROM internal.live_loads").fetchall()
        live = {load_id for (load_id,) in live}
        for day in sorted(self._rewritten | self._staged.keys()):
            staged = [each for each in self._staged[day] if each.load_id in live]
            if staged or day in self._rewritten:
                limit_memory(self._connection)
                self._write_day(day, staged)
        if self._changed:
            self._connection.execute(
                "UPDATE internal.ais_days SET inputs_md5 = '' "
                "WHERE DATE '1970-01-01' + day IN (SELECT unnest(?::DATE[]))",
                [sorted(self._changed)],
            )
            self._connection.execute("DELETE FROM internal.derived_from")

    def _add_day(self, load_id: int, day: date, path: Path, carried_id: int) -> int:
        self._staged[day] = [each for each in self._staged[day] if each.load_id != load_id]
        rows = parquet_scan([path])
        ((new, first, last),) = self._connection.execute(
            f"SELECT count(*), min(observed_at), max(observed_at) FROM {rows}"
        ).fetchall()
        offered = new
        stored = [
            file for file in position_files(self._connection, [day]) if file.meets(first, last)
        ]
        staged = [s for s in self._staged[day] if s.first_at <= last and first <= s.last_at]
        if stored or staged:
            ((new,),) = self._connection.execute(
                f"""SELECT count(*) FROM {rows} ANTI JOIN (
                    FROM ({self._union(stored, staged)}) SEMI JOIN (
                        FROM internal.live_loads WHERE precedence < (
                            SELECT precedence FROM loads WHERE load_id = {load_id}
                        )
                    ) USING (load_id)
                ) held USING (mmsi, observed_at)"""
            ).fetchall()
        as_it_is = (new, load_id) == (offered, carried_id)
        self._staged[day].append(_Staged(load_id, path, first, last, as_it_is))
        return new

    def _write_day(self, day: date, staged: list[_Staged]) -> None:
        files = position_files(self._connection, [day])
        if day in self._rewritten:
            # A new checksum must not be given to rows that were damaged.
            require_whole(self._workspace, files, thorough=True)
            inputs = [*(file.path for file in files), *(each.load_id for each in staged)]
            name = f"merged-{hashlib.sha256(repr(inputs).encode()).hexdigest()[:16]}.parquet"
            self._merge(day, name, files, staged, [])
            supersede(self._connection, files)
            return
        name = f"load-{staged[-1].load_id}.parquet"
        if len(staged) == 1 and staged[0].as_it_is:
            shutil.copyfile(staged[0].path, self._target(f"ais/{day}/{name}"))
            self._register(f"ais/{day}/{name}", day, repeats=False)
            return
        first, last = min(each.first_at for each in staged), max(each.last_at for each in staged)
        held = [file for file in files if not file.repeats and file.meets(first, last)]
        self._merge(day, name, [], staged, held)

    def _merge(
        self,
        day: date,
        name: str,
        stored: list[PositionFile],
        staged: list[_Staged],
        held: list[PositionFile],
    ) -> None:
        """Write the stored and staged rows anew. Those that a `held` file has too are repeats."""
        if not stored and not staged:
            return
        own = f"FROM ({self._union(stored, staged)}) JOIN internal.live_loads USING (load_id)"
        rivals = f"SELECT mmsi, observed_at, precedence {own}"
        if held:
            rivals += f" UNION ALL SELECT mmsi, observed_at, 0 FROM ({self._union(held, [])})"
        # Repeats are few, so listing them is much quicker than ranking every row.
        self._connection.execute(
            f"""CREATE OR REPLACE TEMP TABLE contested AS
            SELECT mmsi, observed_at, min(precedence) AS first FROM ({rivals})
            GROUP BY ALL HAVING min(precedence) < max(precedence)"""
        )
        for folder, repeats in (("ais", False), ("repeats", True)):
            rows = (
                f"{own} LEFT JOIN contested USING (mmsi, observed_at) "
                f"WHERE coalesce(precedence > first, false) = {repeats}"
            )
            if self._connection.execute(f"SELECT 1 {rows} LIMIT 1").fetchall():
                path = f"{folder}/{day}/{name}"
                self._connection.execute(
                    f"COPY (SELECT * EXCLUDE (kind, precedence, first) {rows} "
                    f"ORDER BY mmsi, observed_at) TO {literal(self._target(path))} {PARQUET}"
                )
                self._register(path, day, repeats)

    def _union(self, stored: Collection[PositionFile], staged: Collection[_Staged]) -> str:
        """Return a query of these files' rows. A load that is staged has no other rows."""
        ids, parts = [each.load_id for each in staged], []
        if stored:
            rows = parquet_scan(self._workspace.store / file.path for file in stored)
            parts.append(f"FROM {rows} WHERE NOT list_contains({ids}::INTEGER[], load_id)")
        if staged:
            parts.append(
                f"SELECT * REPLACE (({ids})[file_index::BIGINT + 1]::INTEGER AS load_id) "
                f"FROM {parquet_scan(each.path for each in staged)}"
            )
        return " UNION ALL BY NAME ".join(parts)

    def _target(self, path: str) -> Path:
        target = self._workspace.store / path
        target.parent.mkdir(parents=True, exist_ok=True)
        return target

    def _register(self, path: str, day: date, repeats: bool) -> None:
        target = self._workspace.store / path
        flush(target, *target.parents[:3])
        register(self._connection, self._workspace, path, day, repeats)


def limit_memory(connection: Connection) -> None:
    connection.execute(f"SET memory_limit = '{MEMORY}'; SET preserve_insertion_order = false")
