"""Berths, channel, tide, pilots, tugs and boatmen, planned together."""
