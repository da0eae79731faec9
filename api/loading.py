"""The methods that bring data into the warehouse, and take it out again."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, Protocol, TypeAlias

from ..schemas.addresses import Address
from ..schemas.results.loads import Load
from ..tasks.date_range import days_between
from ..warehouse.database import reading
from ..warehouse.ledger import LoadEntry, entries
from .base import Day, FilePath, WorkspaceBase, as_day, one_or_many

if TYPE_CHECKING:
    import polars as pl

    from ..tasks.fetch.download import DownloadProgress
    from .results import Checked, Compaction, Fetched, Preview, Removal


class ArrowFrame(Protocol):
    """A frame that Arrow can read, as those of Polars, pandas, PyArrow and DuckDB are."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any: ...


Data: TypeAlias = "FilePath | Address | IO[Any] | ArrowFrame | pl.LazyFrame"


class LoadMethods(WorkspaceBase):
    def ingest(
        self,
        kind: str,
        data: Data,
        *,
        mapping: FilePath | None = None,
        name: str | None = None,
        reload: bool = False,
        accept_loss: bool = False,
        **keys: Any,
    ) -> Load:
        """Load data, completely or not at all, and never twice.

        Args:
            kind: "ais", "calls", "tides", "weather", "charters", "bays", "jobs" or "closures".
            data: A path, a URL or object-store path, an open file, or a Polars, pandas or Arrow
                frame. Whatever is not a path is kept as a file in the workspace's `received/`.
            mapping: A mapping file, which says how to read the data.
            name: The name of that kept file, which the list of loads shows.
            reload: Read it again even if it is loaded already.
            accept_loss: Go on even if positions whose source files are gone are lost.
            **keys: Keys of a mapping, which override those in `mapping`, such as
                `timezone="UTC"`, `snapshot=True` or `columns={"eta": "Expected"}`.

        Returns:
            The load, with its counts. Bad rows are not an error: they go to `rejected_rows`, and
            `mostly_rejected` says whether more than half did.

        Raises:
            InputError: The data or the mapping cannot be read. Nothing was loaded.
            BerthwiseError: The address could not be fetched.
        """
        from ..tasks.ingest.received import ingest_data

        file = Path(mapping) if mapping else None
        return ingest_data(
            self._folder, kind, data, file, name, reload=reload, accept_loss=accept_loss, **keys
        )

    def preview(
        self,
        kind: str,
        data: Data,
        *,
        mapping: FilePath | None = None,
        name: str | None = None,
        **keys: Any,
    ) -> Preview:
        """Read data as `ingest` would, load nothing, and write its mapping to `mappings/`.

        Args:
            kind: As for `ingest`.
            data: As for `ingest`.
            mapping: As for `ingest`.
            name: As for `ingest`.
            **keys: As for `ingest`.

        Returns:
            The counts and the first rows, or else the `fault` for which it would be refused.

        Raises:
            InputError: The mapping is not valid, or the data holds no table.
        """
        from ..tasks.ingest.received import preview_data

        file = Path(mapping) if mapping else None
        return preview_data(self._folder, kind, data, file, name, **keys)

    def fetch(
        self,
        source: str,
        first: Day,
        last: Day | None = None,
        *,
        locode: str | None = None,
        station: str | None = None,
        datum: str | None = None,
        base_url: str | None = None,
        progress: DownloadProgress | None = None,
    ) -> list[Fetched]:
        """Download public AIS, port calls or tides into the inbox.

        Args:
            source: "noaa", "dma", "digitraffic" or "noaa-tides".
            first: The first UTC day.
            last: The last UTC day. None means the first.
            locode: For digitraffic, the port, such as "FIHEL".
            station: For noaa-tides, the station, such as "9414290".
            datum: For noaa-tides, the level that heights are above. None means "MLLW".
            base_url: An address that replaces the service's host.
            progress: Is called with a file's name, the amount done, and the total or None.

        Returns:
            The files, which are not loaded yet.

        Raises:
            InputError: An argument is missing or not valid.
            RetryableError: The service could not be reached. Finished files are kept.
            BerthwiseError: The service refused, or sent something other than the data.
        """
        from ..tasks.fetch.sources import FetchRequest, fetch

        days = days_between(as_day("--from", first), as_day("--to", last or first))
        request = FetchRequest(days, base_url, locode, station, datum)
        return list(fetch(source, request, self._folder.inbox, progress or (lambda *_: None)))

    def loads(self) -> list[LoadEntry]:
        """List the loads.

        Returns:
            Every load, oldest first, with those that were replaced or removed.
        """
        with reading(self._folder) as connection:
            return entries(connection)

    def remove_loads(self, load_ids: int | Iterable[int], *, accept_loss: bool = False) -> Removal:
        """Take loads out, as if they had never been loaded, and derive again.

        Args:
            load_ids: The id of a load or of a correction, or several.
            accept_loss: Go on even if positions whose source files are gone are lost.

        Returns:
            The loads, and the versions that used them, which stay as they are.

        Raises:
            InputError: A load does not exist or counts no longer. Nothing was removed.
        """
        from ..tasks.upkeep.remove import derive_after_change, remove_loads

        done = remove_loads(self._folder, one_or_many(load_ids, int), accept_loss)
        derive_after_change(self._folder)
        return done

    def compact(self) -> Compaction:
        """Merge the files of closed days, and delete what is too old, as the daily flow does.

        Returns:
            The numbers of days merged and expired, and of files deleted.
        """
        from ..tasks.upkeep.compact import compact

        return compact(self._folder)

    def check(self, *, repair: bool = False, accept_loss: bool = False) -> Checked:
        """Read the whole warehouse, and name what is missing or damaged.

        Args:
            repair: First read what is damaged again from its source files.
            accept_loss: In a repair, give up the positions whose source files are gone.

        Returns:
            What was `repaired`, and the `damage` and `losses` that remain, each with its remedy.

        Raises:
            InputError: `accept_loss` is given without `repair`.
        """
        from ..tasks.upkeep.check import check_and_repair

        return check_and_repair(self._folder, repair, accept_loss)


def find_files(*places: FilePath) -> list[Path | Address]:
    """Expand folders and patterns into the files for `Workspace.ingest`.

    Args:
        *places: Files, folders, or patterns such as "ais/2026-*.csv". Each may be an address,
            and that of a folder then ends in a slash.

    Returns:
        The data files, without hidden files and mappings. An address prints without credentials.

    Raises:
        InputError: A folder or a pattern has no data file.
    """
    from ..tasks.ingest.received import data_at

    return [file for place in places for file in data_at(place)]
