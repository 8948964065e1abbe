"""The Betapoint window. Internal: start it with the `betapoint` command."""
