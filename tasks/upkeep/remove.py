"""Takes loads out of the warehouse, which is then as if they had never been loaded."""

import logging
from collections.abc import Iterable
from dataclasses import dataclass

from ...schemas.errors import InputError
from ...warehouse.damage import DamageError
from ...warehouse.ledger import LoadEntry, entries, entry, versions_using
from ...warehouse.workspace import Workspace
from ..derive.derive import derive_if_stale
from ..ingest.changes import changing_loads

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Removal:
    loads: list[LoadEntry]
    schedule_ids: list[int]
    """The stored versions that were made while the warehouse held any of these loads."""
    losses: list[str]
    """The positions of other loads that were given up."""


def remove_loads(workspace: Workspace, ids: Iterable[int], accept_loss: bool = False) -> Removal:
    """Remove loads in one commit. The derived tables are stale until they are derived again."""
    ids = sorted(set(ids))
    with changing_loads(workspace, accept_loss) as changes:
        ledger = {each.load_id: each for each in entries(changes.connection)}
        for load_id in ids:
            _require_live(ledger, load_id)
        changes.remove(ids)
        removed = [entry(changes.connection, load_id) for load_id in ids]
        return Removal(removed, versions_using(changes.connection, ids), changes.losses)


def derive_after_change(workspace: Workspace) -> None:
    """Bring the derived tables up to date after rows were taken out, unless damage prevents it."""
    try:
        derive_if_stale(workspace)
    except DamageError as error:
        log.warning("The derived tables are out of date. %s", error)


def _require_live(ledger: dict[int, LoadEntry], load_id: int) -> None:
    if not (load := ledger.get(load_id)):
        raise InputError(f"There is no load {load_id}. `berthwise loads list` shows the loads.")
    while load.replaced_by:
        load = ledger[load.replaced_by]
    if load.removed_at:
        raise InputError(
            f"Load {load_id} counts no longer: {load.file} is removed already. "
            "`berthwise ingest` loads it again."
        )
    if load.load_id != load_id:
        raise InputError(
            f"Load {load_id} counts no longer: load {load.load_id} has replaced it. To take "
            f"{load.file} out, remove load {load.load_id}."
        )
