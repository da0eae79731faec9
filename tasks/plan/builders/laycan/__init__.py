"""The builder of `laycan` problems."""
