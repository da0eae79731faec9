"""News between scheduled runs: noticing it, and deciding whether it calls for a new plan."""
