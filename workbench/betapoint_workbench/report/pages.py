"""A report as HTML or PDF, from a process that need have no window and no display."""

import os
import sys
from functools import cache

from PySide6.QtGui import QFont
from PySide6.QtWidgets import QApplication

from betapoint.reporting.content import Report
from betapoint_workbench.report.paper import paper
from betapoint_workbench.report.web_page import web_page
from betapoint_workbench.widgets import theme


def pages(report: Report, suffix: str) -> bytes:
    if QApplication.instance() is None:
        _application()
    return paper(report) if suffix == ".pdf" else web_page(report)


@cache
def _application() -> QApplication:
    """In the light theme, whatever the desktop's. Windows and macOS need their own platform, which has the fonts."""
    platform = [] if sys.platform in ("win32", "darwin") else ["-platform", "offscreen"]
    for name in ("QT_QPA_PLATFORMTHEME", "QT_SCALE_FACTOR", "QT_FONT_DPI"):  # GTK's theme would ask for a display
        os.environ.pop(name, None)
    application = QApplication(["betapoint", *platform])
    theme.apply(dark=False)
    font = application.font()
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    application.setFont(font)
    return application
