"""The steps, as plain functions."""
