"""The methods that open a planner's draft, and read the record of changes."""

from typing import TYPE_CHECKING, cast

from ..schemas.results.edits import Draft, Edit
from ..warehouse.database import reading
from ..warehouse.edits import list_edits, open_edits
from ..warehouse.schedules import read_schedule
from .base import WorkspaceBase
from .editing import Editor

if TYPE_CHECKING:
    from .workspace import Workspace


class DraftMethods(WorkspaceBase):
    def editor(
        self, seen: int, *, note: str | None = None, time_limit_s: float | None = None
    ) -> Editor:
        """Get ready to change the plan, or to publish or discard the draft.

        Args:
            seen: The id of the version that the planner is looking at: the open draft if there
                is one, and else a published version.
            note: Why, or who said so. It is recorded with the change.
            time_limit_s: The seconds to search for the new draft. None means a quick search.

        Returns:
            An editor, each of whose methods makes one change.
        """
        return Editor(cast("Workspace", self), seen, note or None, time_limit_s)

    def draft(self) -> Draft | None:
        """Read the open draft. A workspace has one at most.

        Returns:
            The changes that are neither published nor discarded, or None if there are none.
        """
        with reading(self._folder) as connection:
            edits = tuple(open_edits(connection))
            return Draft(read_schedule(connection, edits[-1].schedule_id), edits) if edits else None

    def edits(self) -> list[Edit]:
        """Read the record of changes.

        Returns:
            Each change that an editor made, with its time and its note, oldest first.
        """
        with reading(self._folder) as connection:
            return list_edits(connection)
