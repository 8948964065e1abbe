"""Mechanisms as tiles, by rank."""

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QRectF, QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPen, QResizeEvent
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QStyle, QStyledItemDelegate, QStyleOptionViewItem

from betapoint.methods.mechanisms import Listing
from betapoint.problem.frame_geometry import FrameShape
from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.mechanism_tile import figures, paint_tile

_LEAST_WIDTH, _WIDE = 128, 600  # pixels: of a tile, and of a gallery that has room for larger ones


class Gallery(QListWidget):
    def __init__(self) -> None:
        super().__init__()
        self.listing: Listing | None = None
        self.shape: FrameShape | None = None
        self.target: float | None = None
        self.note = ""  # shown while there are no tiles
        self.setAccessibleName("Mechanisms")
        self.setViewMode(QListWidget.ViewMode.IconMode)
        self.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.setMovement(QListWidget.Movement.Static)
        self.setUniformItemSizes(True)
        self.setSelectionRectVisible(False)
        self.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFrameShape(QListWidget.Shape.NoFrame)
        self.setMinimumWidth(_LEAST_WIDTH + 24)
        self.setItemDelegate(_Tiles(self))
        theme.slim(self.verticalScrollBar())

    def display(self, listing: Listing | None, shape: FrameShape, target: float | None, note: str) -> None:
        self.shape, self.target, self.note = shape, target, note
        if listing is not self.listing:
            self.listing = listing
            self.clear()
            if listing:
                self._fill(listing)
        self.viewport().update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        room = self.width() - 20  # the same with a scroll bar as without, or the two would chase each other
        width = room // max(1, room // round(_LEAST_WIDTH * (1.3 if room > _WIDE else 1)))
        self.setGridSize(QSize(width, round(0.62 * width) + 2 * self.fontMetrics().height() + 6))
        super().resizeEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self.count():
            with QPainter(self.viewport()) as painter:
                painter.setPen(theme.current().muted)
                centred = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(self.viewport().rect().adjusted(12, 0, -12, 0), centred, self.note)

    def _fill(self, listing: Listing) -> None:
        for rank, mechanism in enumerate(listing.mechanisms, 1):
            words = figures(mechanism, scattered=listing.proof.lowest is not None)
            self.addItem(item := QListWidgetItem(f"#{rank}: {', '.join(words)}"))
            item.setToolTip(theme.tooltip(item.text(), f"Hinges (member:node): {mechanism.places}"))
        self.setCurrentRow(0)


class _Tiles(QStyledItemDelegate):
    def __init__(self, gallery: Gallery) -> None:
        super().__init__(gallery)
        self._gallery = gallery

    def sizeHint(self, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex) -> QSize:
        return self._gallery.gridSize()

    def paint(
        self, painter: QPainter, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex
    ) -> None:
        gallery, colours, box = self._gallery, theme.current(), QRectF(option.rect).adjusted(2.5, 2.5, -2.5, -2.5)
        assert gallery.listing and gallery.shape
        chosen, pointed = index.row() == gallery.currentRow(), option.state & QStyle.StateFlag.State_MouseOver
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(colours.accent if chosen or pointed else colours.line, 2 if chosen else 1))
        painter.drawRoundedRect(box, 5, 5)
        painter.setFont(theme.scaled_font(gallery.font(), 0.9))
        paint_tile(painter, box.adjusted(6, 3, -6, -2), gallery.shape, gallery.listing, index.row(), gallery.target)
        painter.restore()
