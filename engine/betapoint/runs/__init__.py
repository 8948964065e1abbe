"""The tree of iterations, its file, and steering scripts."""
