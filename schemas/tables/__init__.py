"""Pandera schemas of the raw, derived and schedule tables."""
