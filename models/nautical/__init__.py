"""Pilots, tugs and boatmen to the minute, with the berths given."""
