"""What must hold between a port's container quays and bulk terminals."""

from collections.abc import Sequence

from ..documents import require_unique
from .bulk import Bulk
from .places import name_key
from .quay import Quay


def places_of(quays: Sequence[Quay], bulks: Sequence[Bulk]) -> tuple[str, ...]:
    positions = (position for bulk in bulks for position in bulk.positions)
    return (
        *(name for each in positions for name in (each.id, *each.quay_sections)),
        *(name for quay in quays for name in (quay.name, *quay.berths)),
    )


def require_apart(quays: Sequence[Quay], bulks: Sequence[Bulk]) -> None:
    """Refuse terminals that share a place, a crane or a conveyor, as each is planned alone."""
    for bulk in bulks:
        if not bulk.positions:
            raise ValueError(f"{bulk.name!r} has no positions. Add [[bulk_terminals.positions]]")
    require_unique("the terminal's name", (name_key(each.name) for each in (*quays, *bulks)))
    require_unique("the crane", (crane.id for quay in quays for crane in quay.cranes))
    sections = (each.id for bulk in bulks for each in bulk.conveyor_sections)
    require_unique("the conveyor section", map(name_key, sections))
    own = [*(places_of([quay], []) for quay in quays), *(places_of([], [bulk]) for bulk in bulks)]
    places = (key for names in own for key in set(map(name_key, names)))
    require_unique("among the terminals, the place", places)
