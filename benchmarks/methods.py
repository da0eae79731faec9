"""Repeat the experiments of Wu and others. See docs/benchmarks/port-call-methods.md."""

import argparse
from itertools import product
from pathlib import Path
from statistics import mean
from typing import Any

import formats
from berthwise.models.port_call.methods import SWITCHES
from berthwise.models.registry import parse_instance, solve
from berthwise.schemas.results.result import Result
from printing import heading, row
from solving import references

RUNS = {
    "methods": ["exact", "bpbc", "compact", "compact:inequalities"],
    "accelerations": ["bpbc", *(f"bpbc:{name}" for name in SWITCHES["bpbc"])],
    "together": ["exact"],
}
Ports = dict[str, dict[str, Any]]


def solved(data: dict[str, Any], run: str, limit: float) -> Result:
    method, *without = run.split(":")
    return solve(parse_instance(data), limit, method, without=without)


def label(run: str) -> str:
    return " without ".join(f"`{word}`" for word in run.split(":"))


def side_by_side(ports: Ports, runs: list[str], limit: float, optima: dict[str, str]) -> None:
    """The paper's tables 1 and 2. As there, the gap is 100% where no plan was found."""
    heading("Method", "Plans", "Proven", "Mean gap", "Mean seconds", "Most seconds")
    for run in runs:
        results = {name: solved(data, run, limit) for name, data in ports.items()}
        for name in results.keys() & optima.keys():
            require_true(name, run, results[name], float(optima[name]))
        found = results.values()
        row(
            label(run),
            f"{sum(each.objective is not None for each in found)} of {len(found)}",
            sum(each.status == "optimal" for each in found),
            f"{mean(1 if each.gap is None else each.gap for each in found):.2%}",
            f"{mean(each.seconds for each in found):.1f}",
            f"{max(each.seconds for each in found):.1f}",
        )
    print(f"\nInstances held against a reference optimum: {len(ports.keys() & optima.keys())}.")


def require_true(name: str, run: str, result: Result, optimum: float) -> None:
    too_high = result.status == "infeasible" or (result.bound or 0) > optimum + 1e-6
    if too_high or (result.objective or optimum) < optimum - 1e-6:
        said = f"{result.status}, cost {result.objective}, bound {result.bound}"
        raise SystemExit(f"{name}: {run} says {said}, but the reference optimum is {optimum:g}.")


def together(ports: Ports, runs: list[str], limit: float) -> None:
    """The paper's table 4."""
    heading(
        *("Method", "A shift every", "Pilot cost", "Proven", "Mean seconds"),
        *("Pilots, `sequential`", "Pilots, together", "Saving"),
    )
    for run, hours, cost in product(runs, (4, 8), (48, 96)):
        changed = [with_shifts(data, hours, cost) for data in ports.values()]
        pairs = [(solved(each, "sequential", limit), solved(each, run, limit)) for each in changed]
        both = [(a, b) for a, b in pairs if a.objective and b.objective]
        savings = [1 - joint.objective / apart.objective for apart, joint in both]
        row(
            *(label(run), f"{hours} h", cost),
            f"{sum(joint.status == 'optimal' for _, joint in pairs)} of {len(pairs)}",
            f"{mean(joint.seconds for _, joint in pairs):.1f}",
            *(
                f"{mean(r.costs['pilots'] for r in side) / cost:.1f}"
                for side in zip(*both, strict=True)
            ),
            *([f"{mean(savings):.1%}"] if both else ["no plan"] * 3),
            *([f"(of the {len(both)} with both plans)"] if 0 < len(both) < len(pairs) else []),
        )


def with_shifts(data: dict[str, Any], hours: int, cost: float) -> dict[str, Any]:
    """Shifts like the instance's first, one starting every so many hours."""
    first, *_, last = data["pilots"]["shifts"]

    def shift(later: int) -> dict[str, Any]:
        rest = {key: first["rest"][key] + later for key in ("earliest", "latest")}
        span = {key: first[key] + later for key in ("start", "end")}
        return {**span, "cost": cost, "rest": first["rest"] | rest}

    starts = range(0, last["end"] - first["start"], hours * 60 // data["step_minutes"])
    return data | {"pilots": data["pilots"] | {"shifts": [shift(later) for later in starts]}}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("experiment", choices=RUNS)
    parser.add_argument("folder", type=Path, help="The vessel service files.")
    parser.add_argument("--only", default="L1-B10-*", metavar="GLOB", help="The instances.")
    parser.add_argument("--time-limit", type=float, default=60, metavar="S", help="For each solve.")
    parser.add_argument(
        "--runs", nargs="+", metavar="METHOD[:SWITCH]", help="In place of the experiment's own."
    )
    given = parser.parse_args()
    paths = sorted(set(given.folder.glob(f"{given.only}.txt")) & set(given.folder.glob("L*")))
    if not paths:
        parser.error(f"{given.folder} holds no instance that matches {given.only}.txt")
    ports = {path.stem: formats.vessel_service(path) for path in paths}
    runs = given.runs or RUNS[given.experiment]
    if given.experiment == "together":
        together(ports, runs, given.time_limit)
    else:
        side_by_side(ports, runs, given.time_limit, references(given.folder))


if __name__ == "__main__":
    main()
