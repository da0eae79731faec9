"""Settings, table schemas, results and errors."""
