"""The options that several commands share, and the reading of their values."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import Annotated, TypeVar

import typer

from .. import api
from ..api import base
from ..warehouse.workspace import Workspace

Value = TypeVar("Value")

Folder = Annotated[
    Path | None,
    typer.Option(
        "--workspace",
        "-w",
        metavar="DIR",
        help="The workspace. Default: $BERTHWISE_WORKSPACE, else this folder.",
    ),
]
ScheduleId = Annotated[int | None, typer.Argument(metavar="[ID]", help="Default: the latest.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]
AcceptLoss = Annotated[
    bool,
    typer.Option(
        "--accept-loss", help="Go on even if positions whose source files are gone are lost."
    ),
]
Model = Annotated[str, typer.Option(metavar="M", help="The planning model.")]
Method = Annotated[
    str | None,
    typer.Option(
        metavar="M", help="exact (the default), or another of the model's, such as fcfs or bpbc."
    ),
]
Without = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME", help="Turn off a part of bpbc or compact. May be repeated."),
]
Objective = Annotated[
    str | None, typer.Option(metavar="O", help="For a model that has several objectives.")
]
AsOf = Annotated[
    str | None,
    typer.Option(
        metavar="TIME",
        help="Plan from what was known then, such as 2026-08-10T06:00, in the "
        "port's zone. Default: now.",
    ),
]
Horizon = Annotated[
    str | None, typer.Option(metavar="48h", help="How far ahead. Default: from port.toml.")
]
Workers = Annotated[
    int | None, typer.Option(metavar="N", help="The cores to search with. Default: all.")
]
TimeLimit = Annotated[
    float | None, typer.Option(metavar="S", help="Seconds to solve for. Default: from port.toml.")
]


@dataclass
class Defaults:
    """Holds the options that were given before the command's name."""

    workspace: Path = Path()


defaults = Defaults()


def day_option(flag: str, meaning: str) -> typer.models.OptionInfo:
    return typer.Option(flag, formats=["%Y-%m-%d"], metavar="DATE", help=meaning)


def opened(folder: Path | None) -> api.Workspace:
    return api.open_workspace(folder or defaults.workspace)


def workspace_at(folder: Path | None) -> Workspace:
    """Open the workspace for a command that runs a flow or a server, which lie above the API."""
    return Workspace.open(folder or defaults.workspace)


def moment(text: str | None, workspace: Workspace, option: str = "--as-of") -> datetime | None:
    return None if text is None else base.as_time(option, text, workspace.port().zone)


def horizon(text: str | None) -> timedelta | None:
    return base.as_horizon(text)


def numbers(option: str, text: str | None, form: str) -> list[float] | None:
    def parse(given: str) -> list[float]:
        try:
            return [float(part) for part, _ in zip(given.split(","), form.split(","), strict=True)]
        except ValueError:
            raise ValueError(
                f"{given!r} is not {form}. Give degrees, separated by commas"
            ) from None

    return read(option, text, parse)


def read(option: str, text: str | None, parse: Callable[[str], Value]) -> Value | None:
    return None if text is None else base.read(option, text, parse)
