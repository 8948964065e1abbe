"""The document's model: the project as it is being edited, its history, its problems, and its file."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

from betapoint.editing.diagnosis import Diagnosis, Mistake, diagnose
from betapoint.editing.draft import Draft
from betapoint.editing.places import names
from betapoint.editing.sketch import Sketch, sketch
from betapoint.editing.writing import Data
from betapoint_workbench.backup import Backup
from betapoint_workbench.origin import Origin
from betapoint_workbench.session import Notice
from betapoint_workbench.solver import Solver
from betapoint_workbench.worker import Done

_SMALL = 12_000  # characters, up to which a check is over before the eye notices
_WATCH_MS = 1000


@dataclass(frozen=True)
class Step:
    label: str  # of the edit that led to it
    draft: Draft


@dataclass(frozen=True)
class Picked:
    """Ids."""

    nodes: frozenset[int] = frozenset()
    members: frozenset[int] = frozenset()

    def __bool__(self) -> bool:
        return bool(self.nodes or self.members)

    def within(self, data: Data) -> "Picked":
        def known(ids: frozenset[int], kind: str) -> frozenset[int]:
            return ids and ids.intersection(it for it in names(data, kind) if isinstance(it, int))

        return Picked(known(self.nodes, "node"), known(self.members, "member"))


class Editor(QObject):
    changed = Signal()  # the draft, its file, its diagnosis or what is picked
    noticed = Signal(object)  # Notice

    def __init__(self, unsaved: Path, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.origin = Origin("")
        self.done: list[Step] = []  # the first is the draft as it was opened
        self.undone: list[Step] = []
        self.picked = Picked()
        self.backup = Backup(unsaved, self)
        self.backup.failed.connect(lambda text: self.noticed.emit(Notice(text, command="save project")))
        self._saved: Draft | None = None
        self._seen = ""  # the digest of the file that the engineer has last been told of
        self._sketched: tuple[Draft, Sketch] | None = None
        self._diagnosed: tuple[Draft | None, Diagnosis] = None, Diagnosis()
        self._checking: Draft | None = None
        self._solver = Solver(self, eager=False)
        self._solver.done.connect(self._on_diagnosis)
        self._solver.faulted.connect(lambda fault: self._on_failure(fault.summary))
        self._solver.died.connect(lambda: self._on_failure("its process ended"))
        self._watch = QTimer(self, interval=_WATCH_MS)
        self._watch.timeout.connect(self.look_at_file)

    @property
    def draft(self) -> Draft | None:
        return self.done[-1].draft if self.done else None

    @property
    def data(self) -> Data:
        return self.draft.data if self.draft else {}

    @property
    def title(self) -> str:
        return str(self.data.get("title") or self.origin.name)

    @property
    def modified(self) -> bool:
        return self.draft is not self._saved

    @property
    def is_large(self) -> bool:
        return self.draft is not None and self.draft.size > _SMALL

    @property
    def sketch(self) -> Sketch:
        assert self.draft
        if not self._sketched or self._sketched[0] is not self.draft:
            self._sketched = self.draft, sketch(self.data)
        return self._sketched[1]

    @property
    def diagnosis(self) -> Diagnosis | None:
        """None while a large model is being checked. Asking for it is what has it checked."""
        if (draft := self.draft) and self._diagnosed[0] is not draft:
            if not self.is_large:
                self._diagnosed = draft, diagnose(draft.data)
            elif self._checking is None:
                self._checking = draft
                self._solver.send_on_errand(partial(diagnose, draft.data))
        return self._diagnosed[1] if self._diagnosed[0] is draft else None

    # Files

    def load(self, origin: Origin, draft: Draft | None, *, saved: bool = True) -> None:
        """Whatever was unsaved is given up."""
        self.backup.drop()
        self.origin, self._seen, self._saved = origin, origin.digest, draft if saved else None
        self.done, self.undone, self.picked = [Step("", draft)] if draft else [], [], Picked()
        self._watch.start() if draft else self._watch.stop()

    def reload(self) -> None:
        """It can be undone, so it loses nothing. Raises bad input."""
        assert self.origin.path and self.draft
        self.origin, draft = Origin.read(self.origin.path)
        self._seen, self._saved = self.origin.digest, self.draft if draft.text == self.draft.text else draft
        self.replace("Reload", self._saved)

    def save(self, path: Path) -> None:
        """Raises bad input."""
        assert self.draft
        self.origin = self.origin.written(path, self.draft)
        self._seen, self._saved = self.origin.digest, self.draft
        self.announce()

    def look_at_file(self) -> None:
        if (digest := self.origin.digest_now()) == self._seen:
            return
        self._seen = digest
        if not digest:
            self._saved = None
            self.announce()
            self.noticed.emit(Notice(f"{self.origin.path} can no longer be read.", command="save project"))
        elif digest != self.origin.digest:
            mine = " Reload replaces your edits, and Undo brings them back." * self.modified
            self.noticed.emit(
                Notice(f"{self.origin.name} has been changed by another program.{mine}", command="reload")
            )

    def shut_down(self) -> None:
        self._watch.stop()
        self._solver.close()
        self.backup.wait()

    # Editing

    def change(self, label: str, data: Data) -> None:
        assert self.draft
        self.replace(label, self.draft.changed(data))

    def replace(self, label: str, draft: Draft) -> None:
        if draft is not self.draft:
            self.done, self.undone = [*self.done, Step(label, draft)], []
        self.announce()

    def undo(self) -> None:
        self.undone.append(self.done.pop())
        self.announce()

    def redo(self) -> None:
        self.done.append(self.undone.pop())
        self.announce()

    def pick(self, picked: Picked) -> None:
        if picked != self.picked:
            self.picked = picked
            self.changed.emit()

    def announce(self) -> None:
        self.picked = self.picked.within(self.data)
        self.backup.keep(self.origin, self.draft) if self.draft and self.modified else self.backup.drop()
        self.changed.emit()

    def _on_diagnosis(self, done: Done) -> None:
        self._diagnosed, self._checking = (self._checking, done.result), None
        self.changed.emit()

    def _on_failure(self, reason: str) -> None:
        if self._checking:
            self._on_diagnosis(Done(Diagnosis((Mistake((), f"the model could not be checked: {reason}"),)), 0.0))
