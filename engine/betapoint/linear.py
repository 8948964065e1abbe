"""A linear programme that is solved many times over, with other costs or bounds, each time from the last basis.

It goes to HiGHS directly: SciPy's interface to it starts afresh at every call, and takes ten times as long.
"""

import numpy as np
from scipy.sparse import csr_array

from betapoint.arrays import Floats
from betapoint.model.errors import InputError

_ATTEMPTS = (("simplex", "off"), ("simplex", "on"), ("ipm", "on"))  # the first alone can use the last basis


class Undecided(InputError):
    """Rounding has kept every method from an answer."""


def _undecided(what: str) -> Undecided:
    return Undecided("frame", f"a linear programme {what}; its lengths, moments or loads may differ too much in size")


class Programme:
    """min c·x, with rows.lower ≤ A x ≤ rows.upper and x within its bounds. Bounds are pairs of arrays."""

    def __init__(self, matrix: Floats, rows: tuple[Floats, Floats], bounds: tuple[Floats, Floats]) -> None:
        import highspy  # late: only frames need it

        self._highs, self._optimal = highspy.Highs(), highspy.HighsModelStatus.kOptimal  # type: ignore[no-untyped-call]
        self._infeasible = highspy.HighsModelStatus.kInfeasible
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("threads", 1)
        self._columns = np.arange(matrix.shape[1], dtype=np.int32)
        self._highs.addVars(len(self._columns), *bounds)
        self.add(matrix, rows)

    def add(self, matrix: Floats, rows: tuple[Floats, Floats]) -> None:
        it = csr_array(matrix)
        if self._highs.addRows(len(matrix), *rows, it.nnz, it.indptr[:-1], it.indices, it.data).name == "kError":
            raise _undecided("has a coefficient that is not finite, or is above 1e15")  # HiGHS omits it

    def bound(self, lower: Floats, upper: Floats) -> None:
        """The first so many variables."""
        self._highs.changeColsBounds(len(lower), self._columns[: len(lower)], lower, upper)

    def least(self, costs: Floats) -> Floats | None:
        """A vertex; None if there is no feasible point. The costs are those of the first so many variables."""
        self._highs.changeColsCost(len(costs), self._columns[: len(costs)], costs)
        for solver, presolve in _ATTEMPTS:
            self._highs.setOptionValue("solver", solver)
            self._highs.setOptionValue("presolve", presolve)
            self._highs.run()
            if (status := self._highs.getModelStatus()) == self._optimal:
                return np.array(self._highs.getSolution().col_value)
            if status == self._infeasible:
                return None
            self._highs.clearSolver()
        raise _undecided(f"ended as {status.name}")
