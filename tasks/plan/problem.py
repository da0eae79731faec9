"""What a builder hands over."""

from collections.abc import Callable
from dataclasses import dataclass

from ...schemas.documents import Document
from .visits import Visit


@dataclass(frozen=True)
class Problem:
    instance: Document
    visits: list[Visit]
    """Each is the call of its name in the instance."""
    real_berths: dict[str, str]
    """The berth behind each one that the instance had to invent."""
    notes: list[str]
    fallback: "Callable[[], Problem] | None" = None
    """Builds a looser problem, for when this one has no plan."""
