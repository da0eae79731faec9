"""The port's rules, each written once: which berths, which times, and whose delay counts most."""
