"""Many analyses or optimisations of one project, over an executor."""
