"""Loads a user's file into the warehouse as validated rows."""
