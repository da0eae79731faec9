"""The kinds of data that can be loaded, each with its columns and rules."""
