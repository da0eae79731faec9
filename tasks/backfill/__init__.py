"""Backfill: which files and days are still to do, and committing them in batches."""
