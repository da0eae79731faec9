"""Chooses an export's format, and writes it atomically and never over a workspace's own files."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from ...schemas.documents import suggest
from ...schemas.errors import InputError
from ...warehouse.files import whole_file

SUFFIXES = {"csv": ".csv", "parquet": ".parquet", "xlsx": ".xlsx", "html": ".html", "dcsa": ".json"}

_WORKSPACE_FILE = re.compile(
    r"(store|inbox|received|set-aside)(/.*)?|[^/]*\.(toml|duckdb|wal|geojson)|true_calls\.csv",
    re.IGNORECASE | re.DOTALL,
)
_REPORT = re.compile(r"reports/schedule-\d+\.html", re.IGNORECASE)


def format_of(asked: str | None, output: Path | None) -> str:
    by_suffix = {suffix: name for name, suffix in SUFFIXES.items()} | {".htm": "html"}
    implied = by_suffix.get(output.suffix.lower()) if output else None
    name = asked.lower() if asked else implied
    if name is None:
        raise InputError(
            f"Give --format ({', '.join(SUFFIXES)}), or an --output that ends in "
            f"{', '.join(SUFFIXES.values())}."
        )
    if name not in SUFFIXES:
        raise InputError(f"--format is {asked!r}. {suggest(name, SUFFIXES)}")
    if implied not in (None, name):
        raise InputError(
            f"--format is {name}, but {output} is named as {implied}. End it in {SUFFIXES[name]}."
        )
    return name


def write_export(output: Path, content: bytes, make_folder: bool = False) -> Path:
    with export_file(output, make_folder=make_folder) as file:
        file.write(content)
    return output.expanduser().resolve()


@contextmanager
def export_file(
    output: Path, flag: str = "--output", make_folder: bool = False
) -> Iterator[IO[bytes]]:
    """Open a file that takes the place of `output` when the block ends without an error."""
    target = output.expanduser().resolve()
    try:
        for path in (output.expanduser().absolute(), target):
            _refuse_workspace_file(Path(os.path.normpath(path)), flag)
        if target.exists() and not target.is_file():
            raise InputError(f"{flag}: {output} is a folder or a device. Name a file.")
        if make_folder:
            target.parent.mkdir(exist_ok=True)
        target.parent.stat()  # A missing folder is likely a typing error, so it is not created.
        with whole_file(target) as file:
            yield file
    except OSError as error:
        raise InputError(
            f"{flag}: {output} could not be written: {error.strerror}. Nothing was changed. "
            "Name a file in a folder that exists, has room, and that you may write to."
        ) from error


def _refuse_workspace_file(path: Path, flag: str) -> None:
    """Refuse a path that belongs to any workspace.

    A file put in an inbox would be loaded as if it were the port's data.
    """
    for root in (folder for folder in path.parents if (folder / "port.toml").is_file()):
        inside = path.relative_to(root).as_posix()
        if _WORKSPACE_FILE.fullmatch(inside) or (_REPORT.fullmatch(inside) and path.exists()):
            raise InputError(
                f"{flag}: {inside} belongs to the workspace in {root}. Name another file."
            )
