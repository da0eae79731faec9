"""Hashes files' content, and caches the hash of each inbox file until the file is modified."""

import hashlib
import json
import os
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import astuple, dataclass
from pathlib import Path

from ...schemas.errors import InputError
from ...warehouse.files import whole_file
from ...warehouse.workspace import Workspace

SETTLING_S = 10
"""File times are coarse, so a file younger than this may change and still keep its times."""


@dataclass(frozen=True)
class Hashed:
    sha256: str
    stamp: str
    """The file's size, inode and times, including its change time, which cannot be set back."""
    settled: bool
    """True if the file is old enough that any later write will change its stamp."""


def hashed(path: Path, earlier: Hashed | None = None, settling_s: float = SETTLING_S) -> Hashed:
    """Hash a file, or return `earlier` if the file has not been modified since."""
    try:
        with path.open("rb") as file:
            now, facts = time.time(), os.fstat(file.fileno())
            stamp = f"{facts.st_size} {facts.st_ino} {facts.st_mtime_ns} {facts.st_ctime_ns}"
            if earlier and earlier.stamp == stamp:
                return earlier
            # On Windows, st_ctime is the time of creation, so it says nothing of later writes.
            settled = os.name == "posix" and now - facts.st_ctime >= settling_s
            return Hashed(hashlib.file_digest(file, "sha256").hexdigest(), stamp, settled)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read ({error.strerror}). Give the path of a file."
        ) from error


def inbox_hashes(
    workspace: Workspace, files: Sequence[Path], settling_s: float = SETTLING_S
) -> dict[Path, Hashed]:
    """Hash the files that can be read. Loading any other file will report what is wrong."""
    cache_file = workspace.store / "inbox-hashes.json"
    before = _read_cache(cache_file, workspace.inbox)

    def if_readable(path: Path) -> Hashed | None:
        with suppress(InputError):
            return hashed(path, before.get(path), settling_s)

    with ThreadPoolExecutor(4) as threads:
        found = zip(files, threads.map(if_readable, files), strict=True)
        hashes = {path: each for path, each in found if each}
    kept = {
        path: each
        for path, each in (before | hashes).items()
        if each.settled and os.path.lexists(path)
    }
    if kept != before:
        named = {str(path.relative_to(workspace.inbox)): astuple(kept[path]) for path in kept}
        # If the cache cannot be written, the only cost is that the files are read again.
        with suppress(OSError), whole_file(cache_file) as file:
            file.write(json.dumps(named).encode())
    return hashes


def _read_cache(cache_file: Path, inbox: Path) -> dict[Path, Hashed]:
    try:
        return {
            inbox / name: Hashed(*each)
            for name, each in json.loads(cache_file.read_bytes()).items()
        }
    except (OSError, ValueError, TypeError, AttributeError):
        return {}
