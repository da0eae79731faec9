"""The result of loading one file."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Rejection:
    line: int
    reason: str


@dataclass(frozen=True)
class Load:
    load_id: int
    kind: str
    file: str
    rows_loaded: int
    rows_duplicate: int
    rows_rejected: int
    skipped: dict[str, int] = field(default_factory=dict)
    """The number of rows that were skipped for each reason."""
    first_rejections: tuple[Rejection, ...] = ()
    notes: tuple[str, ...] = ()
    already_loaded: bool = False
    replaces: tuple[int, ...] = ()
    """The loads that count no longer, because this one has taken their place."""

    @property
    def rows_skipped(self) -> int:
        return sum(self.skipped.values())

    @property
    def rows_read(self) -> int:
        return self.rows_loaded + self.rows_duplicate + self.rows_skipped + self.rows_rejected

    @property
    def mostly_rejected(self) -> bool:
        return 2 * self.rows_rejected > self.rows_read

    @property
    def rejection_fault(self) -> str | None:
        """The message that a load fails with if most of its rows were rejected."""
        if not self.mostly_rejected:
            return None
        first = self.first_rejections[0]
        return f"{self.file}: most rows were rejected, as on line {first.line}: {first.reason}"
