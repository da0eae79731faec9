"""A `laycan` plan, as the checker reads it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Loading:
    batch: int
    """The index in the vessel's `batches`, from 0."""
    start: int
    end: int


@dataclass(frozen=True)
class Stay:
    vessel: str
    position: str
    first_layday: int
    loadings: tuple[Loading, ...]
    """The batches in the order of loading, timed for the vessel's latest arrival."""
    overstay: int = 0
    """The steps for which it keeps its position after loading, until it may leave."""

    @property
    def end(self) -> int:
        return self.loadings[-1].end + self.overstay


@dataclass(frozen=True)
class Plan:
    stays: tuple[Stay, ...] = ()
    maintenance: tuple[int, ...] = ()
    """The step at which each of the instance's maintenance jobs starts."""
