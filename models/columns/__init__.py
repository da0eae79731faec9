"""Price, prune, prove: the solver that the models share."""
