"""Running the user's own models: Python functions and programs."""
