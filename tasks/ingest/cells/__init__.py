"""Parsers of a cell's text: times, numbers and units."""
