"""From positions and records to stays, movements, estimates and berths."""
