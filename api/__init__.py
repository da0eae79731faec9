"""The public Python interface. Only the names in `__all__` stay compatible between releases."""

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
    """A port's folder. It holds no connection, so it blocks no flow and needs no closing.

    `Workspace(folder)` is the same as `open_workspace(folder)`.
    """

    def __init__(self, folder: str | PathLike[str] = ".") -> None:
        self._folder = _Folder.open(Path(folder))

    def __repr__(self) -> str:
        return f"Workspace({str(self.root)!r})"

    @property
    def root(self) -> Path:
        """The folder that holds `port.toml`."""
        return self._folder.root

    def query(self, sql: str, /, **parameters: object) -> pl.DataFrame:
        """Run a read-only query on the warehouse as it was last committed.

        Args:
            sql: A query in DuckDB's SQL, in which `$name` stands for a parameter.
            **parameters: The value of each `$name`.

        Returns:
            The rows, with times in the port's zone.

        Raises:
            InputError: The query is not valid, or would change the warehouse or write a file.
        """
        return frame(self._folder, sql, parameters)


def open_workspace(folder: str | PathLike[str] = ".") -> Workspace:
    """Open a workspace.

    Args:
        folder: The folder that holds `port.toml`.

    Returns:
        The workspace, ready to be queried.

    Raises:
        InputError: The folder is not a workspace.
    """
    return Workspace(folder)


def solve(
    instance: str | PathLike[str] | dict[str, Any],
    *,
    time_limit_s: float = 300,
    method: str | None = None,
    objective: str | None = None,
) -> Result:
    """Solve an instance of any model. This needs no workspace and stores nothing.

    Args:
        instance: The path of an instance file, or its parsed JSON.
        time_limit_s: The seconds after which the best plan so far is returned.
        method: One of the model's methods, such as "fcfs". None means the model's default.
        objective: One of the model's objectives. None means the model's default.

    Returns:
        A plan that has passed its checker, with its status and bound. Having no plan is not an
        error: the status is then `infeasible` or `no-solution`, and `message` says why.

    Raises:
        InputError: The instance, the time limit, the method or the objective is not valid.
        BerthwiseError: The solver's plan failed its checker, and was withheld.
    """
    from ..models import registry

    if isinstance(instance, str | PathLike):
        problem = registry.read_instance(Path(instance))
    else:
        problem = registry.parse_instance(instance)
    return registry.solve(problem, time_limit_s, method, objective)
