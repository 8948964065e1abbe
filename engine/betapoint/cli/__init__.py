"""The `betapoint` command."""
