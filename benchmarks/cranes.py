"""Solve `cranes` instances beside CP-SAT. See docs/cranes.md."""

import argparse
import json
import resource
from collections.abc import Iterator
from fnmatch import fnmatch
from pathlib import Path

from berthwise.models.registry import parse_instance
from cranes_instances import terminal
from port_call import Case, figure, peer, references, timed


def cases(folder: Path | None) -> Iterator[Case]:
    """The folder's instances, then the seeded weeks."""
    for path in sorted(folder.glob("cranes-*.json")) if folder else ():
        yield path.stem, json.loads(path.read_text()), 120
    for seed in (1, 2):
        yield f"week-1-min-seed-{seed}", terminal(20, 10, 1, seed), 120
    yield "week-15-min", terminal(20, 10, 15, seed=1), 120
    yield "week-15-min-continuous", terminal(20, 10, 15, seed=1, continuous_work=True), 120


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", help="It holds cranes-*.json files.")
    parser.add_argument("--only", nargs="*", default=["*"], metavar="GLOB", help="Those to solve.")
    parser.add_argument(
        "--peer", nargs="*", default=[], metavar="NAME", help="Those that CP-SAT solves too."
    )
    parser.add_argument("--time-limit", type=float, help="Seconds for each, in place of 120.")
    given = parser.parse_args()
    known = references(given.folder)
    print(
        "| Instance | Reference | Method | Status | Cost | Bound | Gap | Seconds | First plan, s | "
        "`fcfs` | CP-SAT: cost / bound / s |"
    )
    print("|---" * 11 + "|")
    for name, data, limit in cases(given.folder):
        if not any(fnmatch(name, pattern) for pattern in given.only):
            continue
        limit = given.time_limit or limit
        result, first = timed(parse_instance(data), limit)
        row = (
            *(name, known.get(f"{name}.json", ""), result.method, result.status),
            *(figure(result.objective), figure(result.bound), f"{result.gap or 0:.1%}"),
            *(f"{result.seconds:.1f}", f"{first:.1f}", figure(result.fcfs_objective)),
            peer(data, limit, "peer_cranes.py") if name in given.peer else "",
        )
        print(f"| {' | '.join(row)} |", flush=True)
    print(f"\nPeak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20:.2f} GB.")


if __name__ == "__main__":
    main()
