"""Solve `cranes` instances beside CP-SAT. See docs/benchmarks/cranes.md."""

from collections.abc import Iterator
from pathlib import Path

from cranes_instances import terminal
from solving import Case, instances, run


def cases(folder: Path | None, seed: int) -> Iterator[Case]:
    """The folder's instances, then the seeded weeks."""
    for name, data in instances(folder, "cranes-*"):
        yield Case(name, data, 120)
    for each in (seed, seed + 1):
        yield Case(f"week-1-min-seed-{each}", terminal(20, 10, 1, each), 120)
    yield Case("week-15-min", terminal(20, 10, 15, seed), 120)
    yield Case("week-15-min-continuous", terminal(20, 10, 15, seed, continuous_work=True), 120)
    heavy = terminal(20, 10, 1, seed + 1, more_work=0.6)
    yield Case("week-1-min-more-work", heavy, 120)


if __name__ == "__main__":
    run(cases, __doc__)
