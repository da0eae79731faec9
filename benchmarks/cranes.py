"""Solve `cranes` instances beside CP-SAT. See docs/benchmarks/cranes.md."""

from collections.abc import Iterator
from pathlib import Path

from cranes_instances import terminal
from solving import Case, instances, run


def cases(folder: Path | None) -> Iterator[Case]:
    """The folder's instances, then the seeded weeks."""
    for name, data in instances(folder, "cranes-*"):
        yield Case(name, data, 120)
    for seed in (1, 2):
        yield Case(f"week-1-min-seed-{seed}", terminal(20, 10, 1, seed), 120)
    yield Case("week-15-min", terminal(20, 10, 15, seed=1), 120)
    yield Case("week-15-min-continuous", terminal(20, 10, 15, seed=1, continuous_work=True), 120)


if __name__ == "__main__":
    run(cases, __doc__)
