"""Pure optimisation: an instance in, a checked result out."""
