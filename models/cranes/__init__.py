"""The `cranes` model: a continuous quay, and the path of every crane."""
