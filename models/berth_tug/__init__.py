"""Berths and tug teams by horsepower, with arrival just in time."""
