"""The task that decides whether news calls for a new plan."""

from datetime import datetime
from pathlib import Path

from ..tasks.news import changed_calls
from ..tasks.news.changed_calls import News
from ..warehouse.workspace import Workspace
from .tasks import step

UNCHANGED = "Unchanged"
"""The name of the completed state of a run whose news did not call for a new plan."""


@step("weigh news")
def weigh_news(root: Path, models: list[str], as_of: datetime) -> News:
    """Compare the calls with those that the published plans of these models were made from."""
    return changed_calls.weigh_news(Workspace(root), models, as_of)
