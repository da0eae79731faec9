"""Solve a model's cases beside CP-SAT, and print their table. See docs/benchmarks/index.md."""

import argparse
import csv
import json
import math
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path
from statistics import mean
from typing import Any

from berthwise.models.registry import model_named, parse_instance, solve
from berthwise.models.search.solver_params import with_workers
from berthwise.schemas.results.result import Result
from printing import heading, row

COLUMNS = ("Instance", "Reference", "Status", "Value", "Bound", "Gap", "Seconds", "First plan, s")


@dataclass(frozen=True)
class Case:
    name: str
    data: dict[str, Any]
    limit_s: float
    objective: str | None = None


def instances(folder: Path | None, pattern: str) -> Iterator[tuple[str, dict[str, Any]]]:
    for path in sorted(folder.glob(f"{pattern}.json")) if folder else ():
        yield path.stem, json.loads(path.read_text())


def references(folder: Path | None, objective: str = "cost") -> dict[str, str]:
    """The published value of each instance."""
    if folder is None or not (folder / "reference.csv").exists():
        return {}
    with (folder / "reference.csv").open() as file:
        return {
            line["instance"].removesuffix(".json"): line.get("optimum") or line["value"]
            for line in csv.DictReader(file)
            if line.get("objective", "") in ("", objective)
        }


def options(parser: argparse.ArgumentParser) -> argparse.Namespace:
    parser.add_argument("folder", type=Path, nargs="?", help="It holds published instances.")
    parser.add_argument("--only", nargs="+", default=["*"], metavar="GLOB", help="Those to solve.")
    parser.add_argument(
        "--peer", nargs="+", default=[], metavar="GLOB", help="Those that CP-SAT solves too."
    )
    parser.add_argument("--seed", type=int, default=1, help="The first of the generated instances.")
    parser.add_argument("--workers", type=int, metavar="N", help="The cores. Default: all.")
    parser.add_argument("--time-limit", type=float, metavar="S", help="In place of each one's own.")
    return parser.parse_args()


def table(cases: Iterable[Case], given: argparse.Namespace) -> list[tuple[Case, Result]]:
    solved = []
    heading(*COLUMNS, "`fcfs`", "CP-SAT")
    for case in cases:
        if not _among(case.name, given.only):
            continue
        limit = given.time_limit or case.limit_s
        result, first = _timed(case, limit, given.workers)
        solved.append((case, result))
        with_peer = _among(case.name, given.peer) and result.status != "infeasible"
        row(
            f"{case.name} {case.objective or ''}".strip(),
            references(given.folder, result.objective_name).get(case.name, ""),
            result.status,
            _figure(result.objective),
            _figure(result.bound),
            "" if result.gap is None else f"{result.gap:.2%}",
            f"{result.seconds:.1f}",
            "" if first == math.inf else f"{first:.1f}",
            _figure(result.fcfs_objective),
            _peer(case, limit) if with_peer else "",
        )
    if not solved:
        raise SystemExit(f"No instance matches {' or '.join(given.only)}. Check the folder.")
    seconds = [result.seconds for _, result in solved]
    print(f"\nProven: {sum(r.status == 'optimal' for _, r in solved)} of {len(solved)}.")
    print(f"Seconds: mean {mean(seconds):.1f}, most {max(seconds):.1f}.")
    print(f"Widest gap: {max(result.gap or 0 for _, result in solved):.2%}.")
    own, others = (
        resource.getrusage(who).ru_maxrss / 2**20
        for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    )
    print(f"Peak memory: {own:.2f} GB, and {others:.2f} GB in a partner or the peer.")
    return solved


def run(cases: Callable[[Path | None, int], Iterable[Case]], description: str | None) -> None:
    given = options(argparse.ArgumentParser(description=description))
    table(cases(given.folder, given.seed), given)


def _among(name: str, patterns: list[str]) -> bool:
    return any(fnmatch(name, pattern) for pattern in patterns)


def _timed(case: Case, limit: float, workers: int | None) -> tuple[Result, float]:
    """The result, and the seconds until there was a first plan."""
    instance, first = parse_instance(case.data), math.inf
    model_named(case.data["model"])
    started = time.monotonic()

    def note(best: float | None, _: float | None) -> None:
        nonlocal first
        if best is not None:
            first = min(first, time.monotonic() - started)

    result = solve(
        instance, limit, objective=case.objective, progress=note, params=with_workers(workers)
    )
    note(result.objective, None)
    return result, first


def _peer(case: Case, limit: float) -> str:
    script = Path(__file__).with_name(f"peer_{case.data['model'].replace('-', '_')}.py")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "instance.json"
        path.write_text(json.dumps(case.data))
        command = [sys.executable, script, path, str(limit), *filter(None, [case.objective])]
        found = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    return f"{_figure(found['objective'])} / {_figure(found['bound'])} / {found['seconds']:.1f}"


def _figure(value: float | None) -> str:
    return "none" if value is None else f"{value:.0f}"
