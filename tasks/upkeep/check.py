"""Finds damage to the warehouse, says how to mend it, and mends what source files can."""

from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from ...reporting.wording import first_few, naming
from ...schemas.errors import InputError
from ...warehouse.damage import DamageError
from ...warehouse.database import locked, reading
from ...warehouse.database_files import committed_fault, published_fault
from ...warehouse.ledger import LoadEntry, entry
from ...warehouse.position_files import PositionFile, faults, position_files
from ...warehouse.shortfalls import lost_days
from ...warehouse.workspace import Workspace
from ..ingest.changes import changing_loads
from ..ingest.sources import SourceFiles
from .remove import derive_after_change

_REPAIR = "Run `berthwise check --repair`"


@dataclass(frozen=True)
class Finding:
    file: Path
    problem: str
    remedy: str
    load_ids: tuple[int, ...] = ()


@dataclass(frozen=True)
class Checked:
    damage: list[Finding]
    losses: list[Finding]
    """The positions that are gone along with their source files. Everything else works."""
    repaired: tuple[str, ...] = ()


def check_and_repair(workspace: Workspace, mend: bool, accept_loss: bool = False) -> Checked:
    """Check the warehouse, after repairing it if `mend` is set."""
    if accept_loss and not mend:
        raise InputError("--accept-loss is for --repair. Give both, or leave it out.")
    repaired = repair(workspace, accept_loss) if mend else []
    found = check(workspace)
    if repaired and not found.damage:
        derive_after_change(workspace)
    return replace(found, repaired=tuple(repaired))


def check(workspace: Workspace) -> Checked:
    """Read both database files and every file of positions."""
    if found := committed_fault(workspace):
        file, fault = found
        whole = workspace.published.exists() and not published_fault(workspace)
        other = ", or move it aside, and the next command goes on from warehouse.duckdb"
        remedy = f"Restore it from a backup{other if whole else ''}."
        return Checked([Finding(file, f"{file} is damaged: {fault}", remedy)], [])
    sources, damage, losses = SourceFiles(workspace), [], []
    with reading(workspace) as connection:
        for file, fault in faults(workspace, position_files(connection), thorough=True):
            loads = [entry(connection, load_id) for load_id in file.load_ids]
            damage.append(_damaged(workspace.store / file.path, fault, loads, sources))
        for load_id, days in lost_days(connection).items():
            load = entry(connection, load_id)
            found = sources.find(load)
            (damage if found else losses).append(_lost(load, days, found))
    if fault := published_fault(workspace):
        problem = f"{workspace.published} is damaged: {fault}"
        damage.append(Finding(workspace.published, problem, f"{_REPAIR}, or delete it."))
    return Checked(damage, losses)


def repair(workspace: Workspace, accept_loss: bool = False) -> list[str]:
    """Mend all that can be mended, and say what was done."""
    if committed_fault(workspace):
        return []
    done = []
    if published_fault(workspace):
        with locked(workspace):
            workspace.published.unlink()
        done.append(f"Made {workspace.published} again.")
    return done + restore_positions(workspace, thorough=True, accept_loss=accept_loss)


def restore_positions(
    workspace: Workspace, thorough: bool = False, accept_loss: bool = False
) -> list[str]:
    """Read missing and damaged positions again from the source files that are still there."""
    with locked(workspace):
        with reading(workspace) as connection:
            damaged = [file for file, _ in faults(workspace, position_files(connection), thorough)]
            sources = SourceFiles(workspace)
            lost = [each for each in lost_days(connection) if sources.find(entry(connection, each))]
        done = _mend(workspace, damaged, accept_loss) if damaged else []
        # A load's days are merged anew, which cannot be done while one of their files is damaged.
        if lost:
            with suppress(DamageError):
                with changing_loads(workspace) as changes:
                    recovered = [str(load_id) for load_id in lost if changes.recover(load_id)]
                done += naming("Loads whose lost positions were read again", recovered)
    return done


def _mend(workspace: Workspace, damaged: list[PositionFile], accept_loss: bool) -> list[str]:
    mended = []
    with changing_loads(workspace, accept_loss) as changes:
        for day in sorted({file.day for file in damaged}):
            # All of a day's files are merged, so each of them must be whole.
            found = faults(workspace, position_files(changes.connection, [day]), thorough=True)
            with suppress(InputError):
                changes.mend([file for file, _ in found])
                mended.append(str(day))
    done = (
        f"Wrote the positions of {first_few(mended)} again, in place of missing or damaged files."
    )
    return [*([done] if mended else []), *changes.losses]


def _damaged(path: Path, fault: str, loads: list[LoadEntry], sources: SourceFiles) -> Finding:
    ids = tuple(load.load_id for load in loads)
    named = first_few(f"load {load.load_id} ({load.file})" for load in loads)
    remedy = f"{_REPAIR}, which reads the source files again, or restore it from a backup."
    if gone := [load for load in loads if not sources.find(load)]:
        remedy = (
            f"Restore it from a backup. Or put back {first_few(load.file for load in gone)}, there "
            "or anywhere in the inbox, and run `berthwise check --repair`. Or give up those "
            "positions with `berthwise check --repair --accept-loss`."
        )
    return Finding(path, f"{path} {fault}. It holds positions of {named}.", remedy, ids)


def _lost(load: LoadEntry, days: list[date | None], source: Path | None) -> Finding:
    what = (
        f"may lack up to {load.rows_duplicate:,} positions, which an earlier release did not keep "
        "because another load had them, and that load has gone"
        if None in days
        else f"has lost its positions of {first_few(map(str, days))}"
    )
    remedy = f"{_REPAIR}." if source else f"Put that file back, or in the inbox. {_REPAIR} then."
    problem = f"Load {load.load_id} ({load.file}) {what}."
    return Finding(Path(load.file), problem, remedy, (load.load_id,))
