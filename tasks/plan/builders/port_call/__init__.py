"""The builder of `port-call` problems."""
