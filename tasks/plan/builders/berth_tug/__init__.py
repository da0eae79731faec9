"""The builder of `berth-tug` problems."""
