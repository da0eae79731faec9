"""Keep fitted models as text in `store/fits`, each named by a digest of all that made it.

The folder is only a cache. A fit that is missing or damaged is made again, and comes out the same.
"""

import hashlib
import json
from collections.abc import Callable
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any

import polars as pl

from ...warehouse.database import Connection
from ...warehouse.files import whole_file

KEPT = 16
"""The number of fits that are kept of each kind, which serves a backtest of a year."""


def fits_folder(connection: Connection) -> Path | None:
    """Return the cache of a connection's workspace, or None if it reads a temporary copy."""
    ((path,),) = connection.execute(
        "SELECT path FROM duckdb_databases() WHERE database_name = current_database()"
    ).fetchall()
    return Path(path).with_name("fits") if path and Path(path).parent.name == "store" else None


def digest(settings: object, cases: pl.DataFrame) -> str:
    text = f"{version('lightgbm')} {settings!r} {cases.write_csv(float_precision=6)}"
    return hashlib.sha256(text.encode()).hexdigest()[:24]


def cached(folder: Path | None, kind: str, key: str, fit: Callable[[], Any]) -> Any:
    """Return the stored result of `fit`, or else call it and store what it returns."""
    if folder is None:
        return fit()
    file = folder / f"{kind}.{key}.txt"
    with suppress(OSError, ValueError):
        checksum, text = file.read_text("utf-8").split("\n", 1)
        if checksum == _checksum(text):
            return json.loads(text)
    fitted = fit()
    text = json.dumps(fitted)
    # Planning goes on in a workspace that is read-only or full.
    with suppress(OSError):
        with whole_file(file) as stream:
            stream.write(f"{_checksum(text)}\n{text}".encode())
        stored = sorted(folder.glob(f"{kind}.*.txt"), key=lambda each: each.stat().st_mtime)
        for old in stored[:-KEPT]:
            old.unlink()
    return fitted


def _checksum(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()
