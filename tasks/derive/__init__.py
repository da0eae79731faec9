"""Derivation turns positions and records into stays, movements, port calls and berths."""
