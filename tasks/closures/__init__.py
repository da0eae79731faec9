"""Closures of berths and channels that are recorded as they become known."""
