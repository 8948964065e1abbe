"""Binds a project to numbers: the design vector, limit states, objective and call counts."""
