"""Write a file so that it is there whole or not at all."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO


@contextmanager
def whole_file(target: Path) -> Iterator[IO[bytes]]:
    """Write under a name that the inbox passes over, and rename at the end."""
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(f"{target.name}.{os.getpid()}.part")
    try:
        with partial.open("w+b") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def flush(*paths: Path) -> None:
    """Make files, and the names in folders, outlast a power cut."""
    for path in paths:
        if not path.is_dir():
            with path.open("rb+") as file:
                os.fsync(file.fileno())
            continue
        # Windows and some network file systems cannot do it for a folder.
        with suppress(OSError):
            folder = os.open(path, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)


def replace_file(source: Path, target: Path, wait_s: float = 0) -> None:
    """Rename a file into place, so that a power cut leaves either the old one or the new.

    Windows refuses while the target is open, so the rename is tried again for `wait_s`.
    """
    flush(source)
    deadline = time.monotonic() + wait_s
    while True:
        try:
            source.replace(target)
            break
        except PermissionError:
            if time.monotonic() >= deadline:
                raise
            time.sleep(0.05)
    flush(target.parent)


def remove_database(database: Path) -> None:
    """Remove a database file and its log, if they exist."""
    for path in (database, Path(f"{database}.wal")):
        path.unlink(missing_ok=True)
