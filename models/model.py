"""What the registry knows of a model."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from ..schemas.documents import Document
from ..schemas.result import Progress, Result
from .clock import Clock

Solve = Callable[[Any, str, str, Clock, Progress], Result]


@dataclass(frozen=True)
class Switches:
    """The parts of its methods that a model lets a user turn off."""

    by_method: Mapping[str, tuple[str, ...]]
    solve_without: Callable[[frozenset[str]], Solve]


@dataclass(frozen=True)
class Model:
    """The first method and the first objective are the defaults."""

    instance_type: type[Document]
    methods: tuple[str, ...]
    objectives: tuple[str, ...]
    solve: Solve
    """Takes an instance, a method and an objective. Returns no plan that it has not checked."""
    switches: Switches | None = None
