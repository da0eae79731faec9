"""Estimates of durations from the port's history, and their accuracy."""
