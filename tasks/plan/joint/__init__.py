"""One plan for the whole port, in which the terminals and the movements agree."""
