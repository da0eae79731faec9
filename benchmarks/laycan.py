"""Solve `laycan` instances beside CP-SAT. See docs/laycan.md."""

import argparse
import json
import resource
from collections.abc import Iterator
from fnmatch import fnmatch
from pathlib import Path

from berthwise.models.registry import parse_instance
from laycan_instances import EXAMPLE, month, one_level
from port_call import Case, figure, peer, timed


def cases(folder: Path | None) -> Iterator[Case]:
    """The example, the folder's other instances, then the seeded ones."""
    paths = {
        path.stem: path for path in [EXAMPLE, *(folder.glob("laycan-*.json") if folder else ())]
    }
    for name, path in paths.items():
        yield name, json.loads(path.read_text()), 20
    for vessels, batches in ((3, 12), (6, 12), (3, 30)):
        yield f"one-level-{vessels}x{batches}", one_level(vessels, batches, seed=1), 30
    for vessels in (30, 40, 60):
        yield f"month-{vessels}", month(vessels, seed=1), 30


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", help="It holds laycan-*.json files.")
    parser.add_argument("--only", nargs="*", default=["*"], metavar="GLOB", help="Those to solve.")
    parser.add_argument("--peer", action="store_true", help="Solve each with CP-SAT too.")
    given = parser.parse_args()
    print("| Instance | Status | Money | Bound | Seconds | `fcfs` | CP-SAT |")
    print("|---" * 7 + "|")
    for name, data, limit in cases(given.folder):
        if not any(fnmatch(name, pattern) for pattern in given.only):
            continue
        result, _ = timed(parse_instance(data), limit)
        row = (
            *(name, result.status, figure(result.objective), figure(result.bound)),
            *(f"{result.seconds:.1f}", figure(result.fcfs_objective)),
            peer(data, limit, "peer_laycan.py") if given.peer and result.activities else "",
        )
        print(f"| {' | '.join(row)} |", flush=True)
    print(f"\nPeak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20:.2f} GB.")


if __name__ == "__main__":
    main()
