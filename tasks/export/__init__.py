"""Exports a stored schedule as a file for other people and systems."""
