"""The manual that ships with the program, in a window of its own."""

import re
from typing import Any

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QImage, QKeySequence, QShortcut, QTextCursor, QTextDocument, QTextFrameFormat, QTextTable
from PySide6.QtWidgets import QDialog, QHBoxLayout, QLineEdit, QListWidget, QTextBrowser, QVBoxLayout, QWidget

from betapoint.shipped import folder
from betapoint_workbench.widgets import theme

_PICTURE = 740  # pixels wide


def _contents() -> dict[str, str]:
    """Each page's title by its file, in the order of the index."""
    index = (folder("docs") / "README.md").read_text(encoding="utf-8")
    return {file: title for title, file in re.findall(r"^\| \[(.*?)\]\((.*?)\)", index, re.MULTILINE)}


class _Pages(QTextBrowser):
    def loadResource(self, kind: int, name: QUrl | str) -> Any:
        if kind != QTextDocument.ResourceType.ImageResource.value:
            return super().loadResource(kind, name)
        image, ratio = QImage(str(folder("docs") / "images" / QUrl(name).fileName())), self.devicePixelRatioF()
        image = image.scaledToWidth(round(_PICTURE * ratio), Qt.TransformationMode.SmoothTransformation)
        image.setDevicePixelRatio(ratio)
        return image


class Manual(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Betapoint's manual")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(1040, min(820, parent.height()))
        self._files, self.page = list(contents := _contents()), ""
        self.contents, self.text = QListWidget(), _Pages(openLinks=False)
        self.search = QLineEdit(placeholderText="Find (Ctrl+F)", clearButtonEnabled=True)
        self.contents.addItems(list(contents.values()))
        self.text.document().setDocumentMargin(14)
        side, row = QVBoxLayout(), QHBoxLayout(self)
        for widget, name in ((self.search, "Find"), (self.contents, "Contents")):
            widget.setAccessibleName(name)
            widget.setFixedWidth(210)
            side.addWidget(widget)
        row.addLayout(side)
        row.addWidget(self.text, 1)
        self.contents.currentRowChanged.connect(lambda number: self._load(self._files[number]))
        self.text.anchorClicked.connect(lambda url: self.turn_to(url.toString()))
        self.search.returnPressed.connect(self._find)
        QShortcut(QKeySequence.StandardKey.Find, self, self.search.setFocus)

    def turn_to(self, link: str) -> None:
        """Such as `steering.md#scripts`."""
        file, _, section = link.partition("#")
        if file in self._files:
            self.contents.setCurrentRow(self._files.index(file))
        elif file and (folder("docs") / file).is_file():  # an example
            self.text.setMarkdown(f"```\n{(folder('docs') / file).read_text(encoding='utf-8')}\n```")
            self.page = file
        block = self.text.document().begin()
        while section and block.isValid():
            if (
                block.blockFormat().headingLevel()
                and re.sub(r"[^\w -]", "", block.text().lower()).replace(" ", "-") == section
            ):
                self.text.moveCursor(QTextCursor.MoveOperation.End)  # so that the heading comes to the top
                self.text.setTextCursor(QTextCursor(block))
                break
            block = block.next()

    def _load(self, file: str) -> None:
        self.page = file
        text = (folder("docs") / file).read_text(encoding="utf-8")
        self.text.setMarkdown(text.replace("\\|", "│"))  # within code, Qt would show the escape
        for table in (it for it in self.text.document().rootFrame().childFrames() if isinstance(it, QTextTable)):
            look = table.format()
            look.setBorderCollapse(True)
            look.setBorderStyle(QTextFrameFormat.BorderStyle.BorderStyle_Solid)
            look.setBorderBrush(theme.current().line)
            look.setBorder(1)
            look.setCellPadding(4)
            table.setFormat(look)

    def _find(self) -> None:
        """Onward from here, through all pages."""
        for _ in range(len(self._files) + 1):
            if not self.search.text() or self.text.find(self.search.text()):
                return
            self.contents.setCurrentRow((self.contents.currentRow() + 1) % len(self._files))
