"""The functions that take an instance of a model, and need no workspace."""

from collections.abc import Iterable
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from ..schemas.errors import InputError
from ..schemas.results.result import Progress, Result
from ..warehouse.files import whole_file
from .base import FilePath, one_or_many


@dataclass(frozen=True)
class ModelFile:
    """An integer program that was written to a file."""

    path: Path
    format: str
    columns: str
    """Which of the program's columns the file holds."""
    same_optimum: bool
    description: str


def solve(
    instance: FilePath | dict[str, Any],
    *,
    time_limit_s: float = 300,
    method: str | None = None,
    objective: str | None = None,
    without: str | Iterable[str] = (),
    workers: int | None = None,
    progress: Progress | None = None,
) -> Result:
    """Solve an instance of any model. This needs no workspace and stores nothing.

    Args:
        instance: The path of an instance file, or its parsed JSON.
        time_limit_s: The seconds after which the best plan so far is returned.
        method: One of the model's methods, such as "fcfs". None means the model's default.
        objective: One of the model's objectives. None means the model's default.
        without: The parts of the method bpbc or compact to turn off.
        workers: The cores to search with. None means all of them.
        progress: Is called with the best value and the bound whenever either improves.

    Returns:
        A plan that has passed its checker, with its status and bound. Having no plan is not an
        error: the status is then `infeasible` or `no-solution`, and `message` says why.

    Raises:
        InputError: The instance, the time limit, the method or the objective is not valid.
        BerthwiseError: The solver's plan failed its checker, and was withheld.
    """
    from ..models import registry
    from ..models.search.solver_params import with_workers

    off, params = one_or_many(without, str), with_workers(workers)
    return registry.solve(_parsed(instance), time_limit_s, method, objective, progress, off, params)


def write_model(
    instance: FilePath | dict[str, Any],
    output: FilePath,
    *,
    method: str | None = None,
    objective: str | None = None,
    without: str | Iterable[str] = (),
) -> ModelFile | None:
    """Write an instance's integer program, for another solver.

    Args:
        instance: As for `solve`.
        output: A file whose name ends in .lp or .mps.
        method: As for `solve`.
        objective: As for `solve`.
        without: As for `solve`.

    Returns:
        What the file holds. None means that no file was written, because the instance has nothing
        to plan or is seen to have no plan before any program is built.

    Raises:
        InputError: The instance or an argument is not valid, or the file cannot be written.
    """
    from ..models import model_file

    problem, path = _parsed(instance), Path(output)
    file_format = model_file.format_of(path)
    request = model_file.program_request(problem, method, objective, one_or_many(without, str))
    program = model_file.whole_program(problem, request)
    if program is None:
        return None
    try:
        with whole_file(path) as file:
            model_file.write_model(program, request.objective, file, file_format)
    except OSError as error:
        raise InputError(
            f"--write-model: {path} cannot be written: {error.strerror or error}. "
            "Give a file in a folder that you may write to."
        ) from None
    held = program.held
    return ModelFile(path, file_format, held.value, held.keeps_the_optimum, program.description)


def _parsed(instance: FilePath | dict[str, Any]) -> Any:
    from ..models import registry

    if isinstance(instance, str | PathLike):
        return registry.read_instance(Path(instance))
    return registry.parse_instance(instance)
