"""The structure panel of a frame: the mechanism that governs or is selected, and the checks of its member ends."""

from collections.abc import Iterator
from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel

from betapoint.problem.frame_geometry import FrameShape, frame_shape
from betapoint.wording import number
from betapoint_workbench.document import Document
from betapoint_workbench.optimise.known import Known, known_at
from betapoint_workbench.roster import Key
from betapoint_workbench.session import OpenProject, Selection, Snapshot
from betapoint_workbench.widgets import grading, theme
from betapoint_workbench.widgets.export import offer_export
from betapoint_workbench.widgets.frame_painter import FrameScene, checked_ends
from betapoint_workbench.widgets.frame_view import FrameView
from betapoint_workbench.widgets.grading import Grade
from betapoint_workbench.widgets.panel import Panel

_HELP = (
    "Width shows the plastic moment, and the colour of a member's end its first-hinge check. "
    "Drag to pan, scroll to zoom, click to pick, double-click to fit."
)


def keys_at(document: Document, end: int | None) -> tuple[Key, ...]:
    """The items on a member end, the worst first."""
    if document.shown is None:
        return ()
    frame, results = document.problem.frame, document.shown.results
    assert frame
    keys = [Key.of(it) for it in document.problem.items if end is not None and (it.member, it.node) == frame.ends[end]]
    return tuple(sorted(keys, key=lambda key: grading.severity(results[key])))


def selected_ends(document: Document, shape: FrameShape) -> list[int]:
    chosen = set(document.selection.items)
    return [
        shape.end_of(it.member, it.node)
        for it in document.problem.items
        if it.member is not None and it.node is not None and Key.of(it) in chosen
    ]


class FramePanel(Panel):
    def __init__(self, document: Document, opened: OpenProject) -> None:
        super().__init__("Structure", _HELP)
        self._document, self._opened = document, opened
        self._shapes: dict[Snapshot, FrameShape] = {}
        self.caption = QLabel(textFormat=Qt.TextFormat.PlainText, wordWrap=True, indent=4)
        self.caption.setMinimumWidth(1)
        self.view = FrameView(FrameScene(frame_shape(opened.problem, opened.problem.design.start)), self._describe)
        self.view.picked.connect(self._pick)
        offer_export(self.view, "structure", self._rows)
        self.column.addWidget(self.caption)
        self.column.addWidget(self.view, 1)

    def refresh(self) -> None:
        document, drawn = self._document, self._shapes
        if not (shown := document.shown):
            return
        line, selection = [*map(document.snapshot, document.position.line), shown], document.selection
        self._shapes = {each: drawn.get(each) or frame_shape(each.problem, each.assessment.design) for each in line}
        shape, known = self._shapes[shown], known_at(shown)
        ends = selected_ends(document, shape)
        members = {index for it in selection.variables for index in self._opened.influences[it].sized.tolist()}
        members |= set() if selection.member is None or ends else {selection.member}
        scene = FrameScene(
            shape,
            marks=checked_ends(shown.problem, shown.assessment, shape),
            legend=grading.legend(shown.results.roster),
            strongest=max(float(it.moment.max()) for it in self._shapes.values()),  # so that iterations compare
            lit_members=sorted(members),
            lit_ends=ends,
        )
        words = ": ".join(grading.describe(shown.results[key])[:2]) if (key := self._lit_key(ends)) else ""
        if known.patterns and not words:
            chosen = selection.mechanism if selection.mechanism in known.patterns else None
            row = known.governing if chosen is None else known.patterns.index(chosen)
            scene, words = replace(scene, mechanism=known.mechanism(row)), _caption(known, row)
        self.caption.setText(words)
        self.caption.setToolTip(theme.tooltip(f"Fails where {scene.mechanism.margin} ≤ 0") if scene.mechanism else "")
        self.view.display(scene)

    def _lit_key(self, ends: list[int]) -> Key | None:
        """The first of the selection, if it is on a member end."""
        first = self._document.selection.items[:1]
        return next((key for end in ends for key in first if key in keys_at(self._document, end)), None)

    def _pick(self, end: int | None) -> None:
        self._document.select(Selection(keys_at(self._document, end)[:1], None if end is None else end // 2))

    def _describe(self, end: int | None) -> str:
        shown = self._document.shown
        if end is None or not (shown and shown.problem.frame):
            return theme.tooltip(_HELP)
        frame, scene = shown.problem.frame, self.view.scene
        member, node = frame.ends[end]
        hinges = scene.mechanism.hinges if scene.mechanism else ()
        return theme.tooltip(
            f"Member {member} of {frame.source.members[member].group}, mean Mp {number(scene.shape.moment[end // 2])}",
            *(f"Hinge at node {node}" for it in hinges if (it.member, it.node) == (member, node)),
            *(": ".join(grading.describe(shown.results[key])[:2]) for key in keys_at(self._document, end)[:4]),
        )

    def _rows(self) -> Iterator[tuple[object, ...]]:
        shape = self.view.scene.shape
        yield "member", "mean Mp"
        yield from zip(shape.members, shape.moment, strict=True)


def _caption(known: Known, row: int) -> str:
    """An iteration does not prove that it knows the lowest, so none is claimed to be."""
    lowest = row == known.governing and not {Grade.FAILED, Grade.OFF} & set(map(grading.grade, known.results))
    among = f", the lowest of {len(known.patterns):,} known" * (lowest and len(known.patterns) > 1)
    return f"Mechanism {row + 1}{among}:\n{known.words(row)}"
