"""The published plan as hints, from which a model's search starts."""

from collections.abc import Mapping

from ...models.search.hints import Hint
from ...schemas.results.schedule import ScheduledCall
from .call import Call
from .context import PlanningContext
from .grid import Grid
from .translate import earlier_rows


def published_rows(context: PlanningContext, calls: list[Call]) -> dict[str, ScheduledCall]:
    """Return the rows of the calls that the published plan serves, by their present names."""
    rows = earlier_rows(calls, context.basis, context.as_of) if context.basis else {}
    return {name: row for name, row in rows.items() if row.status != "unserved"}


def stay_hints(context: PlanningContext, calls: list[Call], grid: Grid) -> dict[str, Hint]:
    """Return each call's berth and times in the published plan."""
    return hints_of(published_rows(context, calls), grid)


def hints_of(rows: Mapping[str, ScheduledCall], grid: Grid) -> dict[str, Hint]:
    return {
        name: Hint(
            grid.up(row.laycan_from or row.berthed_at or grid.origin),
            row.departs_at and grid.up(row.departs_at),
            row.berth_id,
        )
        for name, row in rows.items()
    }
