"""A fictional port whose true events are known."""
