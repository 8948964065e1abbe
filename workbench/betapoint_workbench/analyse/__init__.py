"""The Analyse workspace: one design, by every method."""
