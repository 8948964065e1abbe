"""What `betapoint.__all__` names. Nothing public here takes or gives a type of the engine."""

from betapoint.api.project import Project, load
from betapoint.api.results import LimitState, Result
from betapoint.api.run import Run
from betapoint.model.errors import InputError
from betapoint.outside.failure import ModelError

__all__ = ["InputError", "LimitState", "ModelError", "Project", "Result", "Run", "load"]
