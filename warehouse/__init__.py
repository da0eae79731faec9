"""The warehouse holds the loads, derived tables and schedules. Only this package opens DuckDB."""
