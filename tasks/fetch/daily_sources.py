"""Fetches a source that `port.toml` lists for the daily flow."""

from datetime import date, timedelta

from ...schemas.settings.daily import Feed
from ...warehouse.workspace import Workspace
from ..date_range import days_between
from .sources import FetchRequest, fetch


def fetch_feed(workspace: Workspace, feed: Feed, today: date) -> int:
    """Fetch the feed's days around `today`, and return the number of new files."""
    first, last = (today + timedelta(offset) for offset in feed.offsets)
    request = FetchRequest(days_between(first, last), feed.base_url, feed.locode, feed.station)
    fetched = fetch(feed.source, request, workspace.inbox, lambda *_: None)
    return sum(not each.already_there for each in fetched)
