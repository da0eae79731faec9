"""Solve `laycan` instances beside CP-SAT. See docs/benchmarks/laycan.md."""

from collections.abc import Iterator
from pathlib import Path

from laycan_instances import EXAMPLE, month, one_level
from solving import Case, instances, run


def cases(folder: Path | None, seed: int) -> Iterator[Case]:
    """The example, the folder's other instances, then the seeded ones."""
    found = dict(instances(EXAMPLE.parent, EXAMPLE.stem)) | dict(instances(folder, "laycan-*"))
    for name, data in found.items():
        yield Case(name, data, 20)
    for vessels, batches in ((3, 12), (6, 12), (3, 30)):
        yield Case(f"one-level-{vessels}x{batches}", one_level(vessels, batches, seed), 30)
    for vessels in (30, 40, 60):
        yield Case(f"month-{vessels}", month(vessels, seed), 30)


if __name__ == "__main__":
    run(cases, __doc__)
