"""CP-SAT as a partner in the search for a `port-call` plan."""
