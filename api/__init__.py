"""Berthwise from Python. The names in `__all__` are kept compatible; no other module is."""

from os import PathLike
from pathlib import Path
from typing import Any

import polars as pl

from ..schemas.errors import BerthwiseError, InputError
from ..schemas.results.result import Activity, Outcome, Result, Status
from ..warehouse.query import frame
from ..warehouse.workspace import Workspace as _Folder

__all__ = [
    "Activity",
    "BerthwiseError",
    "InputError",
    "Outcome",
    "Result",
    "Status",
    "Workspace",
    "open_workspace",
    "solve",
]


class Workspace:
    """A port's folder. It holds no connection, so it blocks no flow and needs no closing."""

    def __init__(self, folder: str | PathLike[str] = ".") -> None:
        self._folder = _Folder.open(Path(folder))

    def __repr__(self) -> str:
        return f"Workspace({str(self.root)!r})"

    @property
    def root(self) -> Path:
        return self._folder.root

    def query(self, sql: str, /, **parameters: object) -> pl.DataFrame:
        """Read the latest commit, with times in the port's zone. `$name` stands for a parameter."""
        return frame(self._folder, sql, parameters)


def open_workspace(folder: str | PathLike[str] = ".") -> Workspace:
    """The workspace whose `port.toml` is in this folder."""
    return Workspace(folder)


def solve(
    instance: str | PathLike[str] | dict[str, Any],
    *,
    time_limit_s: float = 300,
    method: str | None = None,
    objective: str | None = None,
) -> Result:
    """Solve an instance file, or its content. If there is no plan, the result's status says so."""
    from ..models import registry

    if isinstance(instance, str | PathLike):
        problem = registry.read_instance(Path(instance))
    else:
        problem = registry.parse_instance(instance)
    return registry.solve(problem, time_limit_s, method, objective)
