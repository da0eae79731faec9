"""The settings that people write: `port.toml` and mapping files."""
