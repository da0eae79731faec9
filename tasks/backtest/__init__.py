"""Estimates and plans, held against what happened."""
