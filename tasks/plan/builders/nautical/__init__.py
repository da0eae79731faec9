"""The builder of `nautical` problems."""
