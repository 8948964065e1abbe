"""Bringing a structure in from a deck or from tables."""

from betapoint.exchange.sources import SUFFIXES
from betapoint_workbench.importing.dialog import ask_import

__all__ = ["SUFFIXES", "ask_import"]
