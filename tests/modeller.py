"""Works the Model workspace by mouse and keyboard."""

from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtWidgets import QApplication, QFileDialog, QMessageBox

from support import TWO_BARS

LEFT, CTRL, PLAIN = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.ControlModifier, Qt.KeyboardModifier.NoModifier
SHIFT, ANSWER = Qt.KeyboardModifier.ShiftModifier, QMessageBox.StandardButton
BARS = f"format = 1\n[constants]\nA = 2  # as built\nP = 10\n{TWO_BARS}"


class Modeller:
    def __init__(self, engineer, monkeypatch, folder):
        self.engineer, self.qtbot, self.monkeypatch, self.folder = engineer, engineer.qtbot, monkeypatch, folder
        self.window, self.editor, self.shortcut = engineer.window, engineer.document.editor, engineer.shortcut

    @property
    def model(self):
        QApplication.processEvents()  # lays it out
        return self.window.desk.model

    @property
    def grid(self):
        return self.model.tables.grid

    def open(self, text):
        (path := self.folder / "mine.toml").write_text(text, encoding="utf-8")
        self.engineer.open(path)
        self.shortcut("Ctrl+Shift+1")
        return path

    def section(self, title):
        sections = self.model.sections
        self.engineer.click(sections.viewport(), sections.visualItemRect(sections.rows[title]).center())

    def cell(self, row, title, holding=PLAIN):
        self.engineer.activate()
        grid = self.grid
        index = grid.cells.index_of(row, [it.title for it in grid.cells.sheet.fields].index(title))
        grid.scrollTo(index)
        self.engineer.click(grid.viewport(), grid.visualRect(index).center(), holding=holding)

    def type(self, text):
        """Tabs and line ends are keys. Each goes where a keyboard would send it."""
        for letter in text:
            key = {"\t": Qt.Key.Key_Tab, "\n": Qt.Key.Key_Return}.get(letter, letter)
            self.key(key)

    def key(self, key):
        self.qtbot.keyClick(QApplication.activePopupWidget() or self.window.focusWidget(), key)
        QApplication.processEvents()

    def edit(self, value="3"):
        """Changes the first constant."""
        self.section("Constants")
        self.cell(0, "value")
        self.type(f"{value}\n")

    def paste(self, text):
        QApplication.clipboard().setText(text)
        self.shortcut("Ctrl+V")

    def at(self, id):
        canvas = self.model.canvas
        return QPointF(*canvas.screen_points()[canvas.sketch.nodes.index(id)]).toPoint()

    def pick(self, *nodes):
        for number, id in enumerate(nodes):
            self.engineer.click(self.model.canvas, self.at(id), holding=CTRL if number else PLAIN)

    def box(self, corner, opposite):
        canvas, margin = self.model.canvas, QPoint(15, 15)
        self.qtbot.mousePress(canvas, LEFT, pos=self.at(corner) - margin)
        self.qtbot.mouseMove(canvas, self.at(opposite) + margin)
        self.qtbot.mouseRelease(canvas, LEFT, pos=self.at(opposite) + margin)

    def save_as(self, keys, name):
        self.monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(self.folder / name), ""))
        self.shortcut(keys)
        return self.folder / name

    def answer(self, button):
        asked = []
        self.monkeypatch.setattr(QMessageBox, "question", lambda *words: asked.append(words[2]) or button)
        return asked

    def new(self, row, entries=None):
        self.shortcut("Ctrl+N")
        choices = QApplication.activeModalWidget().fields["Template"]
        self.engineer.click(choices.viewport(), choices.visualItemRect(choices.item(row)).center())
        self.engineer.confirm({})
        return self.engineer.confirm(entries) if entries is not None else ""
