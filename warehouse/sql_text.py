"""Write values into the text of SQL."""

import glob
from collections.abc import Iterable
from pathlib import Path


def literal(text: object) -> str:
    """Quote a value as a SQL string, for the few statements that take no parameters."""
    return "'" + str(text).replace("'", "''") + "'"


def file_list(paths: Iterable[Path]) -> str:
    """Write a SQL list of files, in whose names no character stands for a pattern."""
    return f"[{', '.join(literal(glob.escape(str(path))) for path in paths)}]"


def parquet_scan(paths: Iterable[Path]) -> str:
    return f"read_parquet({file_list(paths)}, hive_partitioning = false)"
