"""Betapoint: reliability-based design optimisation of structures.

Only the names in `__all__` are a stable interface. The subpackages are internal.
"""

__version__ = "0.1.0"

__all__ = ["__version__"]
