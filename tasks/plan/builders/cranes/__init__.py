"""The builder of `cranes` problems."""
