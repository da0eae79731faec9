"""Finds the file that a load came from, and reads its positions again as the load read them."""

import json
import tempfile
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from ...schemas.errors import InputError
from ...warehouse.ledger import LoadEntry
from ...warehouse.loads import in_inbox
from ...warehouse.position_spool import Partitions
from ...warehouse.workspace import Workspace
from .hashes import hashed, inbox_hashes
from .paths import data_files
from .request import read_mapping, request_with


class SourceFiles:
    """Looks for each load's file where it was loaded from, and then anywhere in the inbox."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._read: dict[int, Partitions | None] = {}

    def find(self, load: LoadEntry) -> Path | None:
        """Return a file with the very content that was loaded, if there is one."""
        # The workspace may have moved since.
        received = self._workspace.root.joinpath("received", *Path(load.file).parts[-2:])
        for path in (self._workspace.inbox / in_inbox(load.file), received, Path(load.file)):
            with suppress(InputError):
                if path.is_file() and hashed(path).sha256 == load.content_sha256:
                    return path
        return self._inbox.get(load.content_sha256)

    def positions(self, load: LoadEntry, folder: Path) -> Partitions | None:
        """Read a load's positions into `folder`. Return None if its file is gone or unreadable."""
        if load.load_id not in self._read:
            self._read[load.load_id] = None
            with suppress(InputError):
                self._read[load.load_id] = self._stage(load, folder)
        return self._read[load.load_id]

    def _stage(self, load: LoadEntry, folder: Path) -> Partitions | None:
        if not (path := self.find(load)):
            return None
        port, reading = self._workspace.port(), json.loads(load.reading)
        then = {
            "bbox": reading["bbox"] and tuple(reading["bbox"]),
            "approach_nm": reading.get("approach_nm", 0),
            "timezone": load.port_zone or port.timezone,
        }
        mapping = read_mapping(None, **json.loads(load.mapping))
        request = request_with(
            port.model_copy(update=then), "ais", path, load.content_sha256, mapping
        )
        return request.stage(load.load_id, Path(tempfile.mkdtemp(dir=folder))).partitions

    @cached_property
    def _inbox(self) -> dict[str, Path]:
        hashes = inbox_hashes(self._workspace, data_files(self._workspace.inbox))
        return {each.sha256: path for path, each in hashes.items()}
