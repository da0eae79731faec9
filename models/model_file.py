"""An instance's integer program as an LP or MPS file, with its rules' names.

Each model states its program in a module `whole_program`, beside the one that defines its instance.
"""

import shutil
import textwrap
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Any

from ..schemas.errors import InputError
from ..schemas.results.result import MAXIMISED
from .columns.named import ProgramRequest, WholeProgram
from .columns.scip import write_program
from .registry import choose

_COMMENT_MARKS = {"lp": "\\", "mps": "*"}


def format_of(path: Path) -> str:
    """Return "lp" or "mps", as the file's suffix says."""
    if (suffix := path.suffix.lower().removeprefix(".")) not in _COMMENT_MARKS:
        raise InputError(
            f"--write-model: {path} does not end in .lp or .mps. The suffix chooses the format, "
            "so give the file one of those two."
        )
    return suffix


def program_request(
    instance: Any, method: str | None, objective: str | None, without: Sequence[str] = ()
) -> ProgramRequest:
    """Check the method and the objective, and fill in the model's defaults."""
    return ProgramRequest(*choose(instance.model, method, objective), frozenset(without))


def whole_program(instance: Any, request: ProgramRequest) -> WholeProgram | None:
    """Return None if the instance is empty, or is seen to have no plan without a program."""
    module = import_module("..whole_program", type(instance).__module__)
    return module.whole_program(instance, request)


def write_model(program: WholeProgram, objective: str, file: IO[bytes], file_format: str) -> None:
    """Write the program with SCIP's writer, below a comment that says which columns it holds."""
    comment = (
        f"Berthwise wrote this integer program, for the objective '{objective}'. "
        f"{program.description} Rows that no choice of its columns could break may be left out."
    )
    for line in textwrap.wrap(comment, 96):
        file.write(f"{_COMMENT_MARKS[file_format]} {line}\n".encode())
    with TemporaryDirectory() as folder:
        written = Path(folder, f"program.{file_format}")
        write_program(program, written, maximise=objective in MAXIMISED)
        with written.open("rb") as source:
            shutil.copyfileobj(source, file)
