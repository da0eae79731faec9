"""Compares, verifies, reproduces and publishes stored versions."""
