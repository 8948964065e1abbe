"""What the engineer, or a strategy, may change between two steps."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum

from betapoint.arrays import Mask
from betapoint.fea.sensitivity import Method
from betapoint.problem.edits import Edits
from betapoint.problem.problem import Items, Problem
from betapoint.rel.form import EPSILON, Road

CONSTRAINT_METHODS = ("form", "sorm", "mvfo", "mmv")
LOOSEST = 0.1  # the adaptive ε begins here


class Mode(StrEnum):
    """How a limit state or constraint takes part."""

    EXACT = "exact"
    LINEAR = "linear"  # by its last exact value and gradient: the paper's FOA
    WATCHED = "watched"  # by the same estimate, until that nears the target: semi-active ACS
    OFF = "off"  # not at all, until the final check


@dataclass(frozen=True)
class Controls:
    """The defaults are those of the paper's standard approach."""

    strategy: str = "std"
    epsilon: float | None = EPSILON  # convergence parameter of the β-point searches; None adapts it to the steps
    reuse_points: bool = False  # start each search from its last β-point, not from the origin
    refit: bool = False  # search on a response model, and ask the true one only to confirm and refit it
    screen_sides: bool = False  # watch the sides of an exact limit state that are far from governing
    characteristic_start: bool = False
    sensitivities: Method | None = None  # None chooses by N × L against K
    tolerance: float = 1e-6  # relative gain in cost below which the design is optimal
    move_limit: float = 1.5  # the longest step, in the optimiser's coordinates
    modes: Mapping[str, Mode] = field(default_factory=dict)  # of those that are not exact
    pinned: frozenset[str] = frozenset()  # strategies leave the modes of these alone
    held: frozenset[str] = frozenset()  # random variables, at their means until the final check
    methods: Mapping[str, str] = field(default_factory=dict)  # of those not by FORM: "sorm", "mvfo" or "mmv"
    starts: Mapping[str, Mapping[str, float]] = field(
        default_factory=dict
    )  # the next iteration searches from these too
    edits: Edits = field(default_factory=Edits)
    design: Mapping[str, float] = field(default_factory=dict)  # the next iteration goes to these values, and no further
    resigned: bool = False  # the total cost has been seen to have no minimum at a design that is likelier safe than not

    @property
    def one_level(self) -> bool:
        return self.strategy == "one-level"

    def is_crude(self, problem: Problem) -> bool:
        """Whether limit states are held at characteristic values, and not at their targets."""
        return self.strategy == "deterministic" and bool(problem.randomness.names and problem.limit_states.items)

    @property
    def road(self) -> Road:
        return Road(self.refit, self.characteristic_start)

    @property
    def reduced(self) -> bool:
        """Whether anything is set aside that the final check must bring back."""
        return bool(self.modes or self.held or self.methods != self.exact_methods)

    @property
    def exact_methods(self) -> dict[str, str]:
        """MVFO and MMV are estimates, which the final check replaces by FORM. SORM's index is the one to be met."""
        return {name: method for name, method in self.methods.items() if method == "sorm"}

    def by(self, method: str, items: Items) -> Mask:
        """For each side."""
        return items.called(name for name, its in self.methods.items() if its == method)

    def mode(self, name: str) -> Mode:
        return self.modes.get(name, Mode.EXACT)

    def are(self, mode: Mode, items: Items) -> Mask:
        """For each side."""
        if mode == Mode.EXACT:
            return ~items.called(name for name, its in self.modes.items() if its != mode)
        return items.called(name for name, its in self.modes.items() if its == mode)

    def insisted(self, items: Items) -> Mask:
        """For each item, whether the engineer has asked for its search, which no survey may then stand in for."""
        return items.chosen([*(self.pinned - self.modes.keys()), *self.methods, *self.starts])

    def with_modes(self, changes: Mapping[str, Mode]) -> "Controls":
        modes = {name: mode for name, mode in {**self.modes, **changes}.items() if mode != Mode.EXACT}
        return replace(self, modes=modes)

    def with_exact(self, names: Iterable[str]) -> "Controls":
        return self.with_modes(dict.fromkeys(names, Mode.EXACT))

    def with_back(self, names: Iterable[str]) -> "Controls":
        """With those of the names that are watched made exact."""
        return self.with_exact(name for name in names if self.mode(name) == Mode.WATCHED)


def adaptive_epsilon(move: float) -> float:
    """ε shrinks with the steps: an index is in error by about ε², which stays well below what a step changes it by."""
    return min(LOOSEST, max(EPSILON, 0.3 * move))
