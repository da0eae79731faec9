"""What the registry knows of a model."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..schemas.documents import Document
from ..schemas.result import Progress, Result
from .clock import Clock


@dataclass(frozen=True)
class Model:
    """The first method and the first objective are the defaults."""

    instance_type: type[Document]
    methods: tuple[str, ...]
    objectives: tuple[str, ...]
    solve: Callable[[Any, str, str, Clock, Progress], Result]
    """Takes an instance, a method and an objective. Returns no plan that it has not checked."""
