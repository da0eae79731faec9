"""Downloading public data into the inbox."""
