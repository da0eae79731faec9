"""Readers, each of which turns one file syntax into a table of text."""
