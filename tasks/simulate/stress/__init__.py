"""How a stored schedule stands up to the port's usual delays."""
