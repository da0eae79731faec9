"""The first stage of `staged`: vessels on a continuous quay, each with a block of cranes."""
