"""A `laycan` plan, as the checker reads it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Loading:
    batch: int
    """Its place in the vessel's `batches`, from 0."""
    start: int
    end: int


@dataclass(frozen=True)
class Stay:
    vessel: str
    position: str
    first_layday: int
    loadings: tuple[Loading, ...]
    """In the order of loading, timed for the vessel's latest arrival."""

    @property
    def end(self) -> int:
        return self.loadings[-1].end


@dataclass(frozen=True)
class Plan:
    stays: tuple[Stay, ...] = ()
    maintenance: tuple[int, ...] = ()
    """When each of the instance's jobs starts."""
