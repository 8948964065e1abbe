"""The Optimise workspace."""
