"""Recognises the JSON feeds that need no mapping."""

from .ais_feeds import AIS_FEEDS
from .dcsa_events import DCSA_EVENTS
from .digitraffic_calls import DIGITRAFFIC_CALLS
from .feed import Feed, Row

_FEEDS = (*AIS_FEEDS, DIGITRAFFIC_CALLS, *DCSA_EVENTS)


def recognise_feed(record: Row) -> Feed | None:
    return next((feed for feed in _FEEDS if all(key in record for key in feed.keys)), None)
