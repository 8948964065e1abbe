"""One mechanism of a list as a small picture with its figures, alike in the window and in a report."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QFont, QPainter

from betapoint.methods.mechanisms import Listing, Mechanism
from betapoint.problem.frame_geometry import FrameShape
from betapoint.reporting.collapsing import falls_short
from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.frame_painter import paint_thumbnail
from betapoint_workbench.widgets.grading import Grade


def load_factor_words(factor: float | None) -> str:
    return "no load factor" if factor is None else f"load factor {factor:.{3 if factor < 100 else 0}f}"


def figures(mechanism: Mechanism, *, scattered: bool) -> list[str]:
    """Without scatter, there is no index."""
    return [f"β {mechanism.reading}"] * scattered + [load_factor_words(mechanism.load_factor)]


def paint_tile(
    painter: QPainter, box: QRectF, shape: FrameShape, listing: Listing, row: int, target: float | None
) -> None:
    """A mechanism that falls short is marked by more than its colour."""
    colours, mechanism, line = theme.current(), listing.mechanisms[row], painter.fontMetrics().height()
    scattered = listing.proof.lowest is not None
    *index, factor = figures(mechanism, scattered=scattered)
    short = falls_short(mechanism, target, scattered=scattered)
    paint_thumbnail(painter, box.adjusted(0, line, 0, -line), shape, mechanism)
    alarm = colours.grades[Grade.FAILED if mechanism.beta is None else Grade.SHORT]
    ink, mark = (alarm, " !") if short or mechanism.beta is None else (colours.text, "")
    plain, bold = QFont(painter.font()), QFont(painter.font())
    bold.setBold(True)
    painter.setPen(colours.muted if index else ink)
    painter.drawText(box, Qt.AlignmentFlag.AlignBottom | Qt.AlignmentFlag.AlignHCenter, factor + mark * (not index))
    painter.setFont(bold)
    painter.setPen(colours.muted)
    painter.drawText(box, Qt.AlignmentFlag.AlignLeft, f"#{row + 1}")
    painter.setPen(ink)
    painter.drawText(box, Qt.AlignmentFlag.AlignRight, "".join(it + mark for it in index))
    painter.setFont(plain)
