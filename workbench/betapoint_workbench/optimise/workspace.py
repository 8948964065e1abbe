"""Lays out the panels that a project has use for, and keeps them up to date."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QMenu, QSplitter, QVBoxLayout, QWidget

from betapoint_workbench.document import Document
from betapoint_workbench.optimise import plots, steering
from betapoint_workbench.optimise.advice import AdvicePanel
from betapoint_workbench.optimise.aims import CostPanel, SystemPanel
from betapoint_workbench.optimise.frame import FramePanel
from betapoint_workbench.optimise.mechanisms import MechanismsPanel
from betapoint_workbench.optimise.prices import PricesPage
from betapoint_workbench.optimise.requirements import ConstraintsPanel, LimitStatesPanel
from betapoint_workbench.optimise.review import BranchesPage, CheckPage
from betapoint_workbench.optimise.sensitivity import SensitivityPage
from betapoint_workbench.optimise.structure import StructurePanel
from betapoint_workbench.optimise.timeline import Timeline
from betapoint_workbench.optimise.variables import ConstantsPage, DesignPage, RandomPage
from betapoint_workbench.session import OpenProject
from betapoint_workbench.widgets.layout import across, down, remember, tabs
from betapoint_workbench.widgets.panel import Panel

_SHORT_TABLE = 235  # pixels
_BREATH = 4  # milliseconds between two panels, in which the window paints and listens


class OptimiseWorkspace(QWidget):
    def __init__(self, document: Document, opened: OpenProject, row_menu: QMenu) -> None:
        super().__init__()
        self._document = document
        project, runs = opened.project, document.steerable
        self.limit_states, self.constraints = LimitStatesPanel(document, row_menu), ConstraintsPanel(document, row_menu)
        self.design = DesignPage(document) if project.design else None
        self.random = RandomPage(document) if project.random else None
        self.constants = ConstantsPage(document) if project.constants else None
        self.variables = tabs({"Design": self.design, "Random": self.random, "Constants": self.constants})
        drawn = StructurePanel if project.truss else FramePanel if project.frame else None
        self.structure = drawn(document, opened) if drawn else None
        self.mechanisms = MechanismsPanel(document) if runs and project.frame else None
        self.advice = AdvicePanel(document, opened) if runs else None
        self.sensitivity = SensitivityPage(document) if project.random else None
        self.check = CheckPage(document) if runs else None
        self.branches = BranchesPage(document, opened) if runs else None
        self.epsilon = plots.EpsilonPage(document) if runs and project.random else None
        self.prices = PricesPage(document, opened) if runs else None
        pages = {"Sensitivity": self.sensitivity, "Branches": self.branches, "Final check": self.check}
        self.details = tabs({**pages, "Prices": self.prices, "ε history": self.epsilon})
        self.system = SystemPanel(document) if runs else None
        self.timeline = Timeline(document)
        self.timeline.lanes.naming_requested.connect(lambda: steering.ask_branch_name(document, self))
        self.plots: list[Panel] = []
        # Steering can add the first limit state or constraint, or remove the last, so their panels are always made.
        self._by_section: dict[str, list[Panel]] = {
            "limit_states": [self.limit_states],
            "constraints": [self.constraints],
        }
        rows: list[QSplitter | None] = []
        if runs:
            self.plots = [CostPanel(document, opened), plots.BetaPanel(document), plots.MarginPanel(document)]
            self._by_section["limit_states"].append(self.plots[1])
            self._by_section["constraints"].append(self.plots[2])
            design = plots.design_panels(document, opened)
            cut = 2 if project.limit_states else 3  # the margins go where there is room
            self.plots += [*filter(None, [self.mechanisms]), *design]
            first, second = self.plots[:cut], self.plots[cut:]
            assert self.system
            first.append(self.system) if project.constraints and project.limit_states else second.insert(0, self.system)
            self.plots.append(self.system)
            rows = [
                across([(it, 680 if isinstance(it, plots.GradedPanel | MechanismsPanel) else 460) for it in row])
                for row in (first, second)
            ]

        self._tables = down([(self.limit_states, 1), (self.constraints, 1), (self.variables, 1)])
        side = down([(self.structure, 640), (self.advice, 260)]) if runs and self.structure else None
        below = self.details if side else across([(self.details, 620), (self.advice, 360)])
        above = down([(row, 500) for row in rows]) if runs else self.structure
        columns = [
            (self._tables, 400 if runs else 450),
            (down([(above, 680), (below, 270)]), 610 if side else 950),
            (side, 340),
        ]
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(2)
        column.addWidget(across(columns) or QWidget(), 1)
        column.addWidget(self.timeline)
        self.timeline.setVisible(runs)
        self.setFocusProxy(self.timeline)

        self._stale: list[Panel] = []
        self._counts: dict[str, int] = {}
        self._later = QTimer(self, singleShot=True, interval=_BREATH)
        self._later.timeout.connect(self._catch_up)
        document.view_changed.connect(self._refresh)
        document.checked.connect(self._show_check)
        self._refresh()
        while self._stale:
            self._catch_up()
        remember(self)

    @property
    def settled(self) -> bool:
        return not self._stale

    def detach(self) -> None:
        """Stops following the document, which may by now hold another project."""
        self._later.stop()
        self._document.view_changed.disconnect(self._refresh)
        self._document.checked.disconnect(self._show_check)

    def _refresh(self) -> None:
        """Tables at once, since they paint from the document. The rest follow one at a time, so as not to stall."""
        counts = {section: len(getattr(self._document.problem, section).items) for section in self._by_section}
        for panel in filter(None, (self.limit_states, self.constraints, self.variables, self.details)):
            panel.refresh()
        self.timeline.refresh()
        if self.system:
            self.system.setVisible(self._document.problem.systemic and counts["limit_states"] > 0)
        if self.mechanisms:
            self.mechanisms.setVisible(self._document.problem.collapses)
        if counts != self._counts:
            self._counts = counts
            for section, panels in self._by_section.items():
                for panel in panels:
                    panel.setVisible(counts[section] > 0)
            self._fit_tables()
        waiting = [it for it in (*self.plots, self.structure, self.advice) if it and not it.isHidden()]
        self._stale += [panel for panel in waiting if panel not in self._stale]
        if not self._later.isActive():
            self._later.start()

    def _catch_up(self) -> None:
        if self._stale:
            self._stale.pop(0).refresh()
            self._later.start()

    def _show_check(self) -> None:
        if self.details and self.check:
            self.details.bring_up(self.check)

    def _fit_tables(self) -> None:
        """The longest table takes the room that the others, shown whole if they are short, leave over."""
        assert self._tables
        pages = [page.table for page in (self.design, self.random, self.constants) if page][:1]
        heights = [table.full_height + 38 for table in (self.limit_states.table, self.constraints.table, *pages)]
        self._tables.setSizes([min(height, _SHORT_TABLE) for height in heights])
        for index, height in enumerate(heights):
            self._tables.setStretchFactor(index, int(height == max(heights) or max(heights) < _SHORT_TABLE))
