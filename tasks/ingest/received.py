"""Loads data that is not a file yet: a frame, a stream, or what lies at an address.

It is first kept as a file in the workspace's `received/`, since every load must be traceable to a
file, and a damaged store is mended from those files.
"""

import re
import shutil
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import UTC, datetime
from os import PathLike
from pathlib import Path
from typing import Any

from ...schemas.addresses import Address, is_address
from ...schemas.errors import BerthwiseError, InputError
from ...schemas.results.loads import Load
from ...warehouse.database import disk_faults
from ...warehouse.files import whole_file
from ...warehouse.workspace import Workspace
from ..fetch.remote import copy_remote, is_pattern, remote_files
from .frames import write_frame
from .load import ingest
from .paths import files_at
from .preview import Preview, preview
from .request import checked_mapping


def ingest_data(
    workspace: Workspace,
    kind: str,
    data: Any,
    mapping_file: Path | None,
    name: str | None,
    /,
    *,
    reload: bool = False,
    accept_loss: bool = False,
    **flags: Any,
) -> Load:
    """Load a file, a frame, a stream or an address. A copy is kept only if it makes a new load."""
    checked_mapping(kind, mapping_file, **flags)
    flags |= {"reload": reload, "accept_loss": accept_loss}
    if _is_file(data):
        return ingest(workspace, kind, Path(data), mapping_file, **flags)
    with _received(data, workspace.root / "received", name) as (path, _):
        load = ingest(workspace, kind, path, mapping_file, **flags)
    if load.already_loaded:
        shutil.rmtree(path.parent)
    return load


def preview_data(
    workspace: Workspace,
    kind: str,
    data: Any,
    mapping_file: Path | None,
    name: str | None,
    /,
    **flags: Any,
) -> Preview:
    """Read what `ingest_data` would load, and keep no copy."""
    checked_mapping(kind, mapping_file, **flags)
    if _is_file(data):
        return preview(workspace, kind, Path(data), mapping_file, **flags)
    with (
        tempfile.TemporaryDirectory(prefix="berthwise-") as folder,
        _received(data, Path(folder), name) as (path, origin),
    ):
        seen = preview(workspace, kind, path, mapping_file, **flags)
    return replace(seen, file=origin, fault=seen.fault and seen.fault.replace(str(path), origin))


def data_at(place: str | PathLike[str]) -> Sequence[Path | Address]:
    """Expand a file, a folder or a pattern, here or at an address, into its data files."""
    if not is_address(place):
        return files_at([Path(place)])
    address = Address(str(place))
    if not is_pattern(address):
        return [address]
    if found := [each for _, each, _ in remote_files(address)]:
        return found
    raise InputError(f"{address}: there is no data file there. Check the address.")


def safe_name(name: str) -> str:
    """Return a file's name that leads to no other folder, and is not hidden."""
    return re.sub(r"[^\w.=-]+", "-", name).strip(".-")[-70:].lstrip(".") or "data"


def time_stamps() -> Iterator[str]:
    """Yield the present time, in a form that dates a snapshot whose name or folder has it.

    Asking again waits for the next second, so that two snapshots are never of the same moment.
    """
    while True:
        yield f"{datetime.now(UTC):%Y%m%dT%H%M%SZ}"
        time.sleep(1 - time.time() % 1)


def _is_file(data: object) -> bool:
    return isinstance(data, str | PathLike) and not is_address(data)


@contextmanager
def _received(data: Any, within: Path, name: str | None) -> Iterator[tuple[Path, str]]:
    """Keep the data in a new folder, and yield its file and the name by which the user knows it."""
    data = Address(data) if is_address(data) else data
    usual, origin = _names(data)
    with disk_faults(f"A copy of {origin}"):
        path = _new_folder(within) / safe_name(name or usual)
    try:
        with disk_faults(f"A copy of {origin}"):
            _write(data, path)
        yield path, origin
    except BerthwiseError as error:
        shutil.rmtree(path.parent)
        error.args = (str(error).replace(str(path), origin),)
        raise


def _names(data: object) -> tuple[str, str]:
    if isinstance(data, Address):
        return data.file_name, str(data)
    if hasattr(data, "__arrow_c_stream__") or hasattr(data, "collect_schema"):
        return "frame.parquet", "the frame"
    if callable(getattr(data, "read", None)):
        return "input", "the input"
    raise InputError(
        f"A {type(data).__name__} cannot be loaded. Give a path, an address, an open file, or a "
        "Polars, pandas or Arrow frame."
    )


def _new_folder(within: Path) -> Path:
    within.mkdir(exist_ok=True)
    stamps = time_stamps()
    while True:
        with suppress(FileExistsError):
            (folder := within / next(stamps)).mkdir()
            return folder


def _write(data: Any, path: Path) -> None:
    if isinstance(data, Address):
        copy_remote(data, path)
        return
    with whole_file(path) as file:
        if not callable(getattr(data, "read", None)):
            write_frame(data, file)
            return
        while block := data.read(1 << 20):
            file.write(block.encode() if isinstance(block, str) else block)
