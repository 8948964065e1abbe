"""Betapoint: reliability-based design optimisation of structures.

    import betapoint

    print(betapoint.load("short-column").optimise())

Only the names in `__all__` are a stable interface. The subpackages are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

__all__ = ["InputError", "LimitState", "ModelError", "Project", "Result", "Run", "__version__", "load"]

if TYPE_CHECKING:
    from betapoint.api import InputError, LimitState, ModelError, Project, Result, Run, load
else:

    def __getattr__(name: str) -> object:
        """On first use, so that the command line does not wait for NumPy before it reads its flags."""
        if name not in __all__:
            raise AttributeError(f"module 'betapoint' has no attribute '{name}'")
        return getattr(import_module("betapoint.api"), name)

    def __dir__() -> list[str]:
        return __all__
