"""The colours of a report's verdicts. They are dark enough to print, and never the only sign."""

from PySide6.QtGui import QColor

from betapoint_workbench.widgets.theme import LIGHT

INKS = {"plain": LIGHT.text, "good": LIGHT.good, "bad": QColor("#b83600")}
TINTS = {"good": QColor("#e6f4ee"), "bad": QColor("#fdeee6")}
