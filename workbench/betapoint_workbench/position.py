"""Where the engineer stands in the tree of a run, and what is to be changed there."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce

from betapoint.opt.intervention import Intervention
from betapoint.opt.state import State
from betapoint.runs.tree import Node, Run


@dataclass(frozen=True, eq=False)
class Position:
    run: Run
    head: Node | None = None  # the next step starts here
    shown: Node | None = None
    branch: int = 0  # whose line the plots draw
    waiting: Mapping[int, tuple[Intervention, ...]] = field(
        default_factory=dict
    )  # changes not yet stepped with, by node
    script: Mapping[int, Intervention] = field(default_factory=dict)  # what is to be done at the head and after it

    @classmethod
    def newest(cls, run: Run) -> "Position":
        return cls(run).headed(run.nodes[-1]) if run.nodes else cls(run, script=run.source.script)

    @property
    def changes(self) -> tuple[Intervention, ...]:
        """Those at the head. Before there is one, they wait for the root."""
        return self.waiting.get(self.head.id if self.head else 0, ())

    @cached_property
    def draft(self) -> Intervention:
        """All that the next step will change."""
        scripted = self.script.get(self.head.state.number if self.head else -1, Intervention())
        return reduce(Intervention.then, self.changes, scripted)

    @cached_property
    def line(self) -> list[Node]:
        return self.run.line(self.run.tip(self.branch)) if self.run.nodes else []

    @property
    def at_head(self) -> bool:
        return self.shown is self.head

    @property
    def will_branch(self) -> bool:
        return self.head is not None and self.run.tip(self.head.branch) is not self.head

    def showing(self, node: Node) -> "Position":
        """A node that two branches share is seen as part of the one that is being looked at."""
        return replace(self, shown=node, branch=self.branch if any(node is it for it in self.line) else node.branch)

    def headed(self, node: Node) -> "Position":
        return self.showing(node) if node is self.head else replace(self, head=node, script=node.script).showing(node)

    def changed(self, change: Intervention) -> "Position":
        """A change is made at the iteration that is shown."""
        position = self.headed(self.shown) if self.shown else self
        return position.with_changes((*position.changes, change))

    def with_changes(self, changes: tuple[Intervention, ...]) -> "Position":
        waiting = {**self.waiting, (self.head.id if self.head else 0): changes}
        return replace(self, waiting={id: them for id, them in waiting.items() if them})

    def undone(self) -> "Position":
        """Without the last change or, if there is none, without the script."""
        return self.with_changes(self.changes[:-1]) if self.changes else replace(self, script={})

    def grown(self, state: State, seconds: float) -> "Position":
        run = self.run.grown(self.head, state, seconds, self.draft, self.script)
        node = run.nodes[-1]
        grown = Position(
            run, node, node, node.branch, (self.with_changes(()) if self.head else self).waiting, node.script
        )
        return grown if self.at_head else replace(grown, shown=self.shown, branch=self.branch)
