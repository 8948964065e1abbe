"""The page shown while no project is open: the ways to begin, earlier work, and the samples as cards."""

import time
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QRect, QRectF, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QAction, QFont, QPainter, QPen
from PySide6.QtWidgets import (
    QComboBox,
    QHBoxLayout,
    QLabel,
    QListWidget,
    QListWidgetItem,
    QPushButton,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QVBoxLayout,
    QWidget,
)

from betapoint.model.errors import shorten
from betapoint.model.formula import Formula
from betapoint.model.project import Margin
from betapoint.model.reading import read_project
from betapoint.problem.frame_geometry import FrameShape, frame_shape
from betapoint.problem.geometry import Shape, shape
from betapoint.problem.problem import Problem
from betapoint.shipped import folder, samples
from betapoint_workbench.shelf import Unsaved, discard
from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.frame_painter import paint_thumbnail
from betapoint_workbench.widgets.structure_painter import paint_sketch

_CARD = QSize(254, 260)
_PICTURE_HEIGHT = 150
_MOST_RECENT = 5


class _Card:
    """Reading all the samples would hold up the start, so a card is blank until it is loaded."""

    def __init__(self, path: Path, blurb: str) -> None:
        self.path, self.title, self.blurb, self.description = path, "", blurb, ""
        self.picture: Shape | FrameShape | str = ""  # the structure or, without one, the limit states

    def load(self) -> None:
        project = read_project(self.path)
        self.title, self.description = project.title, project.description
        if drawn := shape if project.truss else frame_shape if project.frame else None:
            problem = Problem(replace(project, limit_states={}, constraints={}))
            self.picture = drawn(problem, problem.design.start)
        else:
            margins = [it.criterion.g for it in project.limit_states.values() if isinstance(it.criterion, Margin)]
            self.picture = "\n\n".join(f"g = {g.text}" for g in margins if isinstance(g, Formula))


@cache
def _cards() -> list[_Card]:
    blurbs = tomllib.loads((folder("resources") / "samples.toml").read_text(encoding="utf-8"))
    paths = samples()
    return [_Card(paths[name], blurb) for name, blurb in blurbs.items()]


class _CardDelegate(QStyledItemDelegate):
    def sizeHint(self, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex) -> QSize:
        """As wide as fills the row."""
        view = self.parent()
        assert isinstance(view, QListWidget)
        bar = view.style().pixelMetric(QStyle.PixelMetric.PM_ScrollBarExtent)
        room = view.width() - bar - 2 * view.spacing()
        count = max(1, round(room / (_CARD.width() + view.spacing()) - 0.3))
        return QSize(room // count - view.spacing(), _CARD.height())

    def paint(
        self, painter: QPainter, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex
    ) -> None:
        card, colours, frame = _cards()[index.row()], theme.current(), QRect(option.rect)
        lit = bool(option.state & (QStyle.StateFlag.State_MouseOver | QStyle.StateFlag.State_HasFocus))
        wrapped, centred = Qt.TextFlag.TextWordWrap, Qt.AlignmentFlag.AlignCenter
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(colours.accent if lit else colours.line, 2 if lit else 1))
        painter.setBrush(colours.base)
        painter.drawRoundedRect(QRectF(frame).adjusted(1, 1, -1, -1), 8, 8)
        picture = QRect(frame.left() + 14, frame.top() + 12, frame.width() - 28, _PICTURE_HEIGHT)
        font = QFont(option.font)
        if isinstance(card.picture, Shape):
            paint_sketch(painter, QRectF(picture), card.picture)
        elif isinstance(card.picture, FrameShape):
            paint_thumbnail(painter, QRectF(picture), card.picture)
        else:
            painter.setPen(colours.accent)
            painter.setFont(QFont("monospace", font.pointSize() + 1))
            painter.drawText(picture, centred | wrapped, card.picture)
        words = QRect(picture.left(), picture.bottom() + 10, picture.width(), frame.bottom() - picture.bottom() - 14)
        for text, bold, colour in ((card.title, True, colours.text), (card.blurb, False, colours.muted)):
            font.setBold(bold)
            painter.setFont(font)
            painter.setPen(colour)
            painter.drawText(words, wrapped, text)
            words.setTop(painter.boundingRect(words, wrapped, text).bottom() + 5)
        painter.restore()


class UnsavedWork(QWidget):
    """Hidden while there are none."""

    chosen = Signal(Path)

    def __init__(self, runs: Sequence[Unsaved]) -> None:
        super().__init__()
        self._paths = [run.path for run in runs]
        self.box, self.open, self.discard = QComboBox(), QPushButton("Open"), QPushButton("Discard")
        for run in runs:
            when = time.strftime("%d %b %Y, %H:%M:%S", time.localtime(run.modified))
            self.box.addItem(f"{run.name}  ·  {run.kind}  ·  {when}")
        self.open.clicked.connect(lambda: self.chosen.emit(self._paths[self.box.currentIndex()]))
        self.discard.clicked.connect(self._drop)
        label = QLabel("Work that was &never saved")
        label.setBuddy(self.box)
        row = QHBoxLayout(self)
        row.setContentsMargins(8, 0, 8, 0)
        for widget in (label, self.box, self.open, self.discard):
            row.addWidget(widget)
        row.addStretch()
        if not runs:
            self.hide()

    def _drop(self) -> None:
        discard(self._paths.pop(self.box.currentIndex()))
        self.box.removeItem(self.box.currentIndex())
        self.setVisible(bool(self._paths))


class StartPage(QWidget):
    chosen = Signal(Path)

    def __init__(self, commands: Mapping[str, QAction], unsaved: Sequence[Unsaved], recent: Sequence[Path]) -> None:
        super().__init__()
        heading = QLabel("Betapoint")
        heading.setFont(theme.scaled_font(self.font(), 2.2, bold=True))
        self.buttons = {name: QPushButton(commands[name].iconText() + "…") for name in ("new", "open", "import")}
        for name, button in self.buttons.items():
            button.clicked.connect(commands[name].trigger)
            button.setToolTip(commands[name].toolTip())
            button.setMinimumSize(110, 34)

        self.samples = QListWidget()
        self.samples.setAccessibleName("Samples")
        self.samples.setViewMode(QListWidget.ViewMode.IconMode)
        self.samples.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.samples.setMovement(QListWidget.Movement.Static)
        self.samples.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        self.samples.setSpacing(7)
        self.samples.setMouseTracking(True)
        self.samples.setStyleSheet("QListWidget { background: transparent; border: none; }")
        theme.slim(self.samples.verticalScrollBar())
        self.samples.setItemDelegate(_CardDelegate(self.samples))
        self.samples.addItems([card.path.stem for card in _cards()])
        self._fill(0, wait=True)
        self.samples.itemClicked.connect(self._choose)
        self.samples.itemActivated.connect(self._choose)
        self.setFocusProxy(self.samples)

        words = QVBoxLayout()
        words.addWidget(heading)
        words.addWidget(
            QLabel("Reliability-based design optimisation. Pick a sample, or bring a structure of your own.")
        )
        top = QHBoxLayout()
        top.setContentsMargins(8, 6, 8, 6)
        top.addLayout(words, 1)
        for button in self.buttons.values():
            top.addWidget(button)
        column = QVBoxLayout(self)
        column.addLayout(top)
        self.recent = [self._link(path) for path in recent[:_MOST_RECENT]]
        if self.recent:
            column.addLayout(row := QHBoxLayout())
            row.setContentsMargins(8, 0, 8, 0)
            for widget in (QLabel("Recent"), *self.recent):
                row.addWidget(widget)
            row.addStretch()
        self.unsaved = UnsavedWork(unsaved)
        self.unsaved.chosen.connect(self.chosen)
        column.addWidget(self.unsaved)
        column.addWidget(self.samples, 1)

    def _fill(self, first: int, *, wait: bool = False) -> None:
        """One card for each turn of the event loop."""
        for row, card in enumerate(_cards()[first:], first):
            if not card.title:
                if wait:
                    QTimer.singleShot(1, self, partial(self._fill, row))
                    return
                card.load()
                wait = True
            self.samples.item(row).setText(card.title)
            self.samples.item(row).setToolTip(theme.tooltip(card.description))

    def _link(self, path: Path) -> QPushButton:
        button = QPushButton(shorten(path.name, 28).replace("&", "&&"))
        button.setToolTip(theme.tooltip(str(path)))
        button.clicked.connect(lambda: self.chosen.emit(path))
        return button

    def _choose(self, item: QListWidgetItem) -> None:
        if self.isVisible():  # some styles signal both a click and an activation
            self.chosen.emit(_cards()[self.samples.row(item)].path)
