"""From the warehouse to an instance, and from its result to a stored version."""
