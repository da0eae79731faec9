"""Charts and reports. They only read."""
