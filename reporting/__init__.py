"""Wording and text tables, shared by the terminal, the report and the flows."""
