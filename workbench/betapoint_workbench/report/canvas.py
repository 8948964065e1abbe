"""An image as wide as the text, with a key at its foot."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetrics, QImage, QPainter

from betapoint.reporting.text import legible
from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.structure_painter import SYMBOL_WIDTH

WIDTH = 720  # pixels, as a screen shows it
SHARPNESS = 2.5  # about 260 dots to the inch on paper
_LONGEST_NAME = 200

Entry = tuple[str, Callable[[QPainter, QRectF], None]]  # of the key: its text, and what paints all of it


def lettering(pixels: int = 11, *, bold: bool = False) -> QFont:
    font = QFont()
    font.setPixelSize(pixels)
    font.setBold(bold)
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)  # so that widths hold at any scale
    return font


def swatch(name: str, colour: QColor) -> Entry:
    text = QFontMetrics(lettering()).elidedText(legible(name), Qt.TextElideMode.ElideMiddle, _LONGEST_NAME)
    return text, partial(_paint_swatch, text, colour)


@contextmanager
def canvas(height: int, key: Sequence[Entry] = ()) -> Iterator[tuple[QImage, QPainter]]:
    """`height` is that above the key."""
    metrics, boxes = QFontMetrics(lettering()), []
    x, y, pitch = 4, height + 2, metrics.height() + 4
    for text, _ in key:
        width = metrics.horizontalAdvance(text) + SYMBOL_WIDTH + 4
        x, y = (4, y + pitch) if x > 4 and x + width > WIDTH else (x, y)
        boxes.append(QRectF(x, y, width, pitch))
        x += width + 8
    image = QImage(round(WIDTH * SHARPNESS), round((y + pitch * bool(key)) * SHARPNESS), QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(SHARPNESS)
    image.fill(theme.current().base)
    with QPainter(image) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setFont(lettering())
        for (_, paint), box in zip(key, boxes, strict=True):
            paint(painter, box)
        yield image, painter


def _paint_swatch(text: str, colour: QColor, painter: QPainter, box: QRectF) -> None:
    painter.fillRect(QRectF(box.left() + 2, box.center().y() - 2, 13, 4), colour)
    painter.setPen(theme.current().muted)
    painter.drawText(box.adjusted(SYMBOL_WIDTH, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, text)
