"""Keeps the warehouse in order: removes loads, compacts files, and finds and mends damage."""
