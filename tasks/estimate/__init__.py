"""Estimate durations from the port's history, and measure how accurate the estimates are."""
