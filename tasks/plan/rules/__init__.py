"""The port's rules of time. Each module here is one rule, apart from `protocol` and `apply`."""
