"""A frame's elastic moment diagram, at the means or at a design point."""

from collections.abc import Iterator

import numpy as np
from PySide6.QtWidgets import QComboBox, QHBoxLayout

from betapoint.problem.frame_geometry import elastic_moments, shape_at
from betapoint.problem.instance import Instance
from betapoint.problem.meter import Meter
from betapoint.wording import number
from betapoint_workbench.analyse.design_point import first_order
from betapoint_workbench.analyse.mechanism import text_label
from betapoint_workbench.document import Document
from betapoint_workbench.inspector import Inspector
from betapoint_workbench.optimise.frame import keys_at, selected_ends
from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.export import offer_export
from betapoint_workbench.widgets.frame_painter import FrameScene
from betapoint_workbench.widgets.frame_view import FrameView
from betapoint_workbench.widgets.panel import Page

_HELP = "Drawn on the side in tension. Click a member's end to select its first-hinge limit state."


class MomentsPage(Page):
    def __init__(self, document: Document, inspector: Inspector) -> None:
        super().__init__(f"The linear elastic moments, by which a first hinge is judged. {_HELP}")
        self._document, self._inspector = document, inspector
        self.place, self.remark = QComboBox(), text_label()
        self.place.addItems(["at the means", "at the design point"][: 1 + bool(document.problem.project.random)])
        self.place.currentIndexChanged.connect(self.refresh)
        self.view = FrameView(self._scene(), self._describe)
        self.view.picked.connect(lambda end: document.select_items(keys_at(document, end)[:1]))
        offer_export(self.view, "moments", self._rows)
        row = QHBoxLayout()
        row.addWidget(self.place)
        row.addWidget(self.remark, 1)
        self.column.addLayout(row)
        self.column.addWidget(self.view, 1)

    def refresh(self) -> None:
        self.view.display(self._scene())

    def _scene(self) -> FrameScene:
        document, result, frame = self._document, first_order(self._inspector), self._document.problem.frame
        assert frame
        design = document.shown.assessment.design if document.shown else document.problem.design.start
        instance = Instance(document.problem, design, Meter())
        theta, where = instance.theta, "At the means" + ", for want of a design point" * self.place.currentIndex()
        if self.place.currentIndex() and result and result.x is not None:
            there = instance.theta_at(result.x)
            if np.isfinite(frame.bending.moments(there)).all() and (there[0, frame.moment] > 0).all():
                theta, where = there, f"At the design point of {result.name}"
        shape, self.moments = shape_at(frame, theta), elastic_moments(frame, theta)
        self._used = np.abs(self.moments) / shape.moment.repeat(2)
        member, node = frame.ends[int(self._used.argmax())]
        beyond = " Above 1 the frame has yielded, and its true moments differ." * bool(self._used.max() > 1.001)
        self.remark.setText(
            f"{where}, linear elastic, on the side in tension. "
            f"The greatest |M| / Mp is {self._used.max():.3f}, in member {member} at node {node}.{beyond}"
        )
        return FrameScene(shape, moments=self.moments, lit_ends=selected_ends(document, shape))

    def _describe(self, end: int | None) -> str:
        frame = self._document.problem.frame
        assert frame
        if end is None:
            return theme.tooltip(_HELP)
        return theme.tooltip(
            "Member {} at node {}".format(*frame.ends[end]),
            f"M {number(self.moments[end])}, counter-clockwise on the member",
            f"|M| / Mp {self._used[end]:.3f}",
        )

    def _rows(self) -> Iterator[tuple[object, ...]]:
        frame = self._document.problem.frame
        assert frame
        yield "member", "node", "moment", "|M| / Mp"
        yield from ((*end, *rest) for end, *rest in zip(frame.ends, self.moments, self._used, strict=True))
