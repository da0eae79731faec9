"""Exact solving, of a small instance or of a window of a large one."""
