"""Kill Berthwise as it writes: `python benchmarks/crashes.py [--kills 100] [--full-disks 20]`.

A trial runs one step in a process of its own, and either sends it SIGKILL at a seeded line of the
code that writes (half the time a moment later, inside DuckDB), or limits the size of its files so
that a write fails. The warehouse must then be as before the step or as after it, for a plain
DuckDB client and for Berthwise, and a rerun must end as an undisturbed run does. Unix only.
"""

import argparse
import gzip
import os
import random
import resource
import shutil
import signal
import sys
import tempfile
import threading
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta
from functools import cache, partial
from importlib import import_module
from multiprocessing import get_context
from pathlib import Path
from types import FrameType
from typing import Any

import duckdb

from berthwise.schemas.errors import InputError, RetryableError
from berthwise.tasks.backfill.dates import Span
from berthwise.tasks.backfill.files import sole_backfill, stage_on_worker, survey
from berthwise.tasks.derive.derive import derive
from berthwise.tasks.ingest.batch import commit_jobs
from berthwise.tasks.ingest.load import ingest
from berthwise.tasks.plan.plan import make_plan, store
from berthwise.tasks.plan.request import PlanRequest
from berthwise.tasks.upkeep.compact import compact
from berthwise.tasks.upkeep.remove import remove_loads
from berthwise.warehouse.database import reading
from berthwise.warehouse.workspace import Workspace
from history import START, digest, write_history
from printing import heading, row

DAYS = 3
WRITERS = ("/warehouse/", "/derive/", "/upkeep/", "/backfill/files.py")
WRITERS += ("/ingest/load.py", "/ingest/batch.py", "/ingest/changes.py")
COMMITTERS = ("/warehouse/database.py", "/warehouse/files.py", "/warehouse/analysts_copy.py")
Line = tuple[str, int]
Work = Callable[[], Any]


@dataclass(frozen=True)
class Step:
    work: Work
    snapshot: Path
    before: dict[str, str]
    after: dict[str, str]
    lines: list[Line]
    """The lines that an undisturbed run passes, in order."""


def forked(work: Work) -> Any:
    """The result, or None if the process was killed. The parent does no work, so it can fork."""
    context = get_context("fork")
    ours, theirs = context.Pipe(duplex=False)
    process = context.Process(target=lambda: theirs.send((work(), list(sys.modules))))
    process.start()
    theirs.close()
    try:
        result, modules = ours.recv()
    except EOFError:
        process.join()
        assert process.exitcode == -signal.SIGKILL, f"the step failed: {process.exitcode}"
        return None
    process.join()
    # Libraries import much on first use, which would be most of each trial's time.
    for name in modules:
        if name not in sys.modules:
            with suppress(ImportError):
                import_module(name)
    return result


@cache
def writes(file: str) -> bool:
    return any(part in file for part in WRITERS)


def traced(work: Work, at_line: Callable[[Line], None]) -> None:
    def trace(frame: FrameType, event: str, _: object) -> Any:
        if event == "line":
            at_line((frame.f_code.co_filename, frame.f_lineno))
        # That loop's passes differ from run to run. The kills that come a moment late reach it.
        steady = frame.f_code.co_name != "_make_equal"
        return trace if steady and writes(frame.f_code.co_filename) else None

    sys.settrace(trace)
    work()
    sys.settrace(None)


def lines_of(work: Work) -> list[Line]:
    lines: list[Line] = []
    traced(work, lines.append)
    return lines


def killed(step: Step, rng: random.Random) -> None:
    """Half of the kills are in the commit itself, where a fault would be."""
    lines = sorted(set(step.lines))
    # The last commit's own renames are in the last lines that pass through the database's files.
    committing = set([line for line in step.lines if line[0].endswith(COMMITTERS)][-120:])
    line = rng.choice(sorted(committing) if rng.random() < 0.5 else lines)
    passes, delay_s = step.lines.count(line), rng.choice([0, rng.uniform(0, 0.01)])
    left = passes if line in committing else rng.randint(1, passes)
    kill = partial(os.kill, os.getpid(), signal.SIGKILL)

    def count_down(passed: Line) -> None:
        nonlocal left
        left -= passed == line
        if passed == line and left == 0:
            threading.Timer(delay_s, kill).start() if delay_s else kill()

    traced(step.work, count_down)
    assert left <= 0, f"{line} was not reached"
    threading.Event().wait()


def starved(step: Step, rng: random.Random) -> bool:
    """The limit is below the size that the database must reach, so some write fails."""
    size = (step.snapshot / "warehouse.duckdb").stat().st_size
    limit = rng.choice([rng.randrange(50_000), rng.randrange(size), size + rng.randrange(2**18)])
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))
    try:
        step.work()
    except RetryableError:
        return True
    return False


def backfill(workspace: Workspace) -> None:
    with sole_backfill(workspace):
        jobs = survey(workspace, Span(START.date(), START.date() + timedelta(DAYS))).jobs
        commit_jobs(workspace, [stage_on_worker(workspace, job) for job in jobs])


def add_overlap(workspace: Workspace) -> None:
    """Load half of the first file again, and have superseded files deleted at once."""
    lines = gzip.decompress(min(workspace.inbox.glob("ais/*")).read_bytes()).splitlines()
    stray = lines[1].replace(lines[1][:9], b"211000001", 1)
    half = workspace.root.with_name("half.csv")
    half.write_bytes(b"\n".join([*lines[::2], stray]))
    ingest(workspace, "ais", half)
    settings = workspace.settings.read_text()
    workspace.settings.write_text(settings.replace('superseded = "24h"', 'superseded = "0h"'))


def remove_first(workspace: Workspace) -> None:
    # A rerun is told that the load is removed already.
    with suppress(InputError):
        remove_loads(workspace, [1])


def state(workspace: Workspace) -> dict[str, str]:
    """The digest with the list of files, which is all that a compaction changes."""
    with duckdb.connect(workspace.published, read_only=True) as client:
        files = client.execute("SELECT path FROM internal.position_files ORDER BY 1").fetchall()
    present = [(path, (workspace.store / path).exists()) for (path,) in files]
    return digest(workspace.published) | {"files": repr(present)}


def opened(workspace: Workspace) -> dict[str, str]:
    with reading(workspace):
        return state(workspace)


def undisturbed(workspace: Workspace) -> dict[str, Step]:
    def record(name: str, work: Work) -> None:
        before = forked(partial(opened, workspace))
        snapshot = shutil.copytree(workspace.root, workspace.root.with_name(name))
        lines = forked(partial(lines_of, work))
        steps[name] = Step(work, snapshot, before, forked(partial(opened, workspace)), lines)
        assert steps[name].after != before

    steps: dict[str, Step] = {}
    record("ingest", partial(ingest, workspace, "ais", min(workspace.inbox.glob("ais/*"))))
    record("backfill", partial(backfill, workspace))
    record("derive", partial(derive, workspace))
    order = PlanRequest(
        as_of=START + timedelta(DAYS - 1), horizon=timedelta(hours=12), method="fcfs"
    )
    record("store", partial(store, workspace, forked(partial(make_plan, workspace, order))))
    forked(partial(add_overlap, workspace))
    record("compact", partial(compact, workspace))
    record("remove", partial(remove_first, workspace))
    return steps


def recovered(workspace: Workspace, step: Step) -> str:
    """Which commit was left, or else what is wrong."""
    left = state(workspace), opened(workspace)
    if any(each not in (step.before, step.after) for each in left):
        return "half a commit"
    step.work()
    if wrong := [name for name, own in opened(workspace).items() if own != step.after[name]]:
        return f"the rerun differs in {wrong}"
    return "before" if left[1] == step.before else "after"


def main(folder: Path, kills: int, full_disks: int, seed: int) -> int:
    workspace = forked(partial(write_history, folder / "port", DAYS))
    steps = undisturbed(workspace)
    heading("Step", "Kills", "Failed writes", "Left as before", "Left as after", "Wrong")
    wrong = 0
    for turn, (name, step) in enumerate(steps.items()):
        counts: Counter[str] = Counter()
        for trial in range(turn, kills + full_disks, len(steps)):
            shutil.rmtree(workspace.root)
            shutil.copytree(step.snapshot, workspace.root)
            rng = random.Random(f"{seed}/{trial}")
            if trial < kills:
                counts["kills"] += forked(partial(killed, step, rng)) is None
            else:
                counts["failed"] += forked(partial(starved, step, rng))
            left = forked(partial(recovered, workspace, step))
            if left not in ("before", "after"):
                print(f"Trial {trial}, {name}: {left}", file=sys.stderr)
                left = "wrong"
            counts[left] += 1
        figures = (counts[each] for each in ("kills", "failed", "before", "after", "wrong"))
        row(name, *figures)
        wrong += counts["wrong"]
    return wrong


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=100)
    parser.add_argument("--full-disks", type=int, default=20)
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        # What the killed processes leave behind goes with this folder.
        tempfile.tempdir = scratch
        sys.exit(bool(main(Path(scratch), given.kills, given.full_disks, given.seed)))
