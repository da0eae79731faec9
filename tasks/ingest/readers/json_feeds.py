"""Recognises the JSON feeds that need no mapping."""

from .ais_feeds import AIS_FEEDS
from .call_feeds import CALL_FEEDS
from .feed import Feed, Row

_FEEDS = (*AIS_FEEDS, *CALL_FEEDS)


def recognise_feed(record: Row) -> Feed | None:
    return next((feed for feed in _FEEDS if all(key in record for key in feed.keys)), None)
