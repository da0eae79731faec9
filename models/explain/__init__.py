"""Explanations of why an instance has no plan, and of why a ship waits."""
