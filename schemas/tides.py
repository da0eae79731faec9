"""What tells a table of high and low waters from one that has only the high."""

from datetime import timedelta

ONE_TIDE = timedelta(hours=10)
"""Levels that lie this far apart are two high waters, unless the port has one tide a day."""
LOW_WATER_SHARE = 0.4
"""With one tide a day, low water is at most this share of the height of high water."""
