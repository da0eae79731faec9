"""Write values into the text of SQL."""

import glob
from collections.abc import Iterable
from pathlib import Path


def literal(text: object) -> str:
    """Quote a value as a SQL string, for the few statements that take no parameters."""
    return "'" + str(text).replace("'", "''") + "'"


def parquet_scan(paths: Iterable[Path]) -> str:
    names = ", ".join(literal(glob.escape(str(path))) for path in paths)
    return f"read_parquet([{names}], hive_partitioning = false)"
