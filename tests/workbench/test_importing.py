import pytest
from PySide6.QtCore import QMimeData, QPointF, QSettings, Qt, QUrl
from PySide6.QtGui import QDropEvent
from PySide6.QtWidgets import QFileDialog, QWidget

from betapoint_workbench.importing import ask_import
from betapoint_workbench.importing.dialog import ImportDialog

NODES = "id,x,y\n1,0,0\n2,2,0\n3,1,1\n"
MEMBERS = "id,start,end\n1,1,3\n2,2,3\n"
DECK = """\
*NODE
1, 0., 0., 0.
2, 2., 0., 0.
3, 1., 1., 1.
*ELEMENT, TYPE=T3D2, ELSET=<b>bars</b>
1, 1, 3
2, 2, 3
*CLOAD
3, 2, -1.
"""


class Importer:
    def __init__(self, qtbot, folder):
        self.qtbot, self.folder, self.accepted = qtbot, folder, []
        qtbot.addWidget(parent := QWidget())
        self.parent = parent

    def write(self, files):
        for name, text in files.items():
            (self.folder / name).write_text(text)
        return [self.folder / name for name in files]

    def open(self, files):
        ask_import(self.parent, self.write(files), lambda *it: self.accepted.append(it))
        if dialog := self.parent.findChild(ImportDialog):
            dialog.grab()
        return dialog

    def click(self, widget, *position):
        self.qtbot.mouseClick(widget, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier, *position)

    def choose(self, box, text):
        """From the open list, so that the entries on the way are not chosen too."""
        box.showPopup()
        self.qtbot.keyClick(box.view(), Qt.Key.Key_Home)
        for _ in range(box.findText(text)):
            self.qtbot.keyClick(box.view(), Qt.Key.Key_Down)
        self.qtbot.keyClick(box.view(), Qt.Key.Key_Return)
        assert box.currentText() == text


@pytest.fixture
def user(qtbot, tmp_path):
    QSettings.setDefaultFormat(QSettings.Format.IniFormat)
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(tmp_path))
    return Importer(qtbot, tmp_path)


def test_a_deck_is_shown_with_its_counts_and_warnings_and_taken_by_return(user):
    dialog = user.open({"Roof.INP": DECK})

    assert dialog.structure.title.text() == "3 nodes, 2 members, 1 group, 0 supports, 1 load case"
    assert "a modulus (<b>bars</b>)" in dialog.notes.toPlainText()
    assert not dialog.columns.isVisible()
    user.qtbot.keyClick(dialog, Qt.Key.Key_Return)
    [(data, stem)] = user.accepted
    assert (stem, data["truss"]["nodes"][2]) == ("Roof", [3, 1, 1, 1])


def test_a_refused_deck_cannot_be_taken_until_it_is_mended(user):
    dialog = user.open({"roof.inp": DECK.replace("T3D2", "B31")})

    user.qtbot.keyClick(dialog, Qt.Key.Key_Return)
    assert "roof.inp: line 5: elements of type B31" in dialog.notes.toPlainText()
    assert dialog.isVisible() and not dialog.ok.isEnabled()

    user.write({"roof.inp": DECK})
    user.click(dialog.again)
    assert dialog.ok.isEnabled()
    user.qtbot.keyClick(dialog, Qt.Key.Key_Escape)
    assert not user.accepted


def test_a_table_its_columns_and_the_decimal_mark_are_chosen_by_hand(user):
    dialog = user.open({"roof-a.csv": MEMBERS, "roof-b.csv": "Peg;East;North\n1;0;0\n2;2.000;0\n3;1.000;1.500\n"})
    columns = dialog.columns

    assert columns.bar.currentIndex() == 1 and not dialog.ok.isEnabled()
    user.choose(columns.kind, "Nodes")
    for column, meaning in enumerate(["Id", "x", "y"]):
        user.choose(columns.choices[column], meaning)
    assert "'2.000' could be 2000 or 2" in dialog.notes.toPlainText()
    user.choose(columns.decimal, "Point: 1,234.5")
    user.click(dialog.ok)

    [(data, stem)] = user.accepted
    assert (stem, data["truss"]["nodes"]) == ("roof", [[1, 0, 0], [2, 2, 0], [3, 1, 1.5]])


def test_a_meaning_moves_to_the_column_that_is_chosen_and_outlasts_an_added_file(user):
    dialog = user.open({"nodes.csv": "id,x,y,as built\n1,0,0,0\n2,2,0,0\n3,1,1,0.9\n"})
    user.choose(dialog.columns.choices[3], "y")
    assert dialog.columns.choices[2].currentText() == "Leave out"

    dragged = QMimeData()
    dragged.setUrls([QUrl.fromLocalFile(path) for path in user.write({"members.csv": MEMBERS})])
    plain = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    dialog.dropEvent(QDropEvent(QPointF(9, 9), Qt.DropAction.CopyAction, dragged, *plain))
    user.click(dialog.columns.bar, dialog.columns.bar.tabRect(1).center())
    assert [box.currentText() for box in dialog.columns.choices.values()] == ["Id", "First node", "Second node"]
    user.click(dialog.ok)

    truss = user.accepted[0][0]["truss"]
    assert (truss["nodes"][2], len(truss["members"])) == ([3, 1, 0.9], 2)


def test_without_paths_it_asks_for_files(user, monkeypatch):
    answers = [[], [str(path) for path in user.write({"nodes.csv": NODES, "members.csv": MEMBERS})]]
    monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: (answers.pop(0), ""))

    assert user.open({}) is None
    assert user.open({}).structure.title.text().startswith("3 nodes, 2 members")
