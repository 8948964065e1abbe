"""The next combination of catalogue sizes to try: the cheapest that no tangent rules out, by integer programming.

This is outer approximation, in the logarithms of the sizes. A tangent rules out only infeasible designs if its
requirement is concave there, and that of a redundant truss need not be. So once the tangents allow nothing cheaper,
they are bent upwards by more than any design that was tried has shown them to need, and the search goes on.
With a binary variable for each size, any such sum of curves is still linear.
"""

import numpy as np
from scipy.sparse import csr_array, vstack

from betapoint.arrays import Floats, Ints
from betapoint.opt.selection import Selection
from betapoint.problem.design import DesignSpace

_GAIN = 1e-6  # relative; a design that is cheaper by less is no better
_LEAST_BEND, _SAFETY = 0.1, 1.5
_IDLE_SLOPE = 0.1  # of the mean slope: a variable with none at the tangent can still have curvature
_RELEVANT = 0.05  # how far a margin may exceed this says nothing of feasibility
_NODES = 20_000  # a limit of time would not repeat


class Candidates:
    def __init__(self, space: DesignSpace, selection: Selection) -> None:
        self._space, self._selection = space, selection
        self._listed, self._smooth = np.flatnonzero(space.discrete), np.flatnonzero(space.free & ~space.discrete)
        sizes = [space.catalogues[index].sizes for index in self._listed]
        # One binary variable for each size:
        self._variable = np.repeat(self._listed, [len(each) for each in sizes])
        self._size = np.concatenate(sizes)
        least = np.array([it.sizes[0] if it else low for it, low in zip(space.catalogues, space.lower, strict=True)])
        self._logarithmic = (np.where(space.discrete, least, space.lower) > 0) & (selection.tried.design[0] > 0)
        self._width = np.where(space.free, space.upper - space.lower, 1.0)

    def cheapest(self, *, spare: float = 0.0) -> Floats | None:
        """None if there is none. `spare` is asked of every margin."""
        from scipy.optimize import Bounds, LinearConstraint, milp  # slow to load, and few projects need it

        selection, count, smooth = self._selection, len(self._size), self._smooth
        tried, tangents = selection.tried, selection.tangents
        here, slopes = tried.design[tangents.at], self._slopes()
        straight, bent = self._terms(here, slopes, self._variable, self._size)
        by_size = straight + (self._bends()[:, None] * bent if selection.doubting else 0.0)
        objective, value = tangents.column == 0, tried.values[tangents.at, tangents.column]
        offset = (slopes * self._t(here, np.arange(here.shape[1])))[:, smooth].sum(axis=1)
        # The last variable is the objective, counted from the continuous optimum's in thousandths.
        least = offset - value + np.where(objective, tried.values[0, 0], spare)
        cuts = 1e3 * np.column_stack([np.clip(by_size, -1e3, 1e3), slopes[:, smooth], 1e-3 * objective])
        chosen = np.pad(self._variable == self._listed[:, None], ((0, 0), (0, len(smooth) + 1)))
        seen = np.pad(tried.design[tried.excluded][:, self._variable] == self._size, ((0, 0), (0, len(smooth) + 1)))
        matrix = vstack([csr_array(cuts), csr_array(chosen.astype(float)), csr_array(seen.astype(float))])
        ones, others = np.ones(len(chosen)), np.full(len(seen), len(chosen) - 1.0)
        rows = LinearConstraint(
            matrix,
            np.concatenate([1e3 * least, ones, 0 * others]),
            np.concatenate([np.full(len(cuts), np.inf), ones, others]),
        )
        best = np.inf if selection.best is None else tried.values[0, 0] - tried.values[selection.best, 0] - _GAIN
        lower, upper = (self._t(bound[smooth], smooth) for bound in (self._space.lower, self._space.upper))
        found = milp(
            np.append(np.zeros(count + len(smooth)), 1.0),
            integrality=(np.arange(count + len(smooth) + 1) < count).astype(int),
            bounds=Bounds(np.r_[np.zeros(count), lower, -1e6], np.r_[np.ones(count), upper, 1e3 * best]),
            constraints=rows,
            options={"node_limit": _NODES, "mip_rel_gap": 0.3},
        )
        if found.x is None:
            return None
        design, picked = tried.design[selection.best or 0].copy(), found.x[:count] > 0.5
        design[self._variable[picked]] = self._size[picked]
        return design

    def _t(self, values: Floats, variable: Ints) -> Floats:
        return np.where(self._logarithmic[variable], np.log(values), values / self._width[variable])

    def _slopes(self) -> Floats:
        """Of each tangent, by t."""
        tangents, tried = self._selection.tangents, self._selection.tried
        slopes = tangents.gradient * np.where(self._logarithmic, tried.design[tangents.at], self._width)
        return np.where(self._space.free, slopes, 0.0)

    def _terms(self, here: Floats, slopes: Floats, variable: Ints, values: Floats) -> tuple[Floats, Floats]:
        """(tangents, values): what each value of its variable adds to the tangent, and to the tangent's bend.

        A bend of 1 makes a margin linear in a size that helps, and in the reciprocal of one that harms. The objective
        is linear in the sizes themselves to begin with.
        """
        slope, listed = slopes[:, variable], self._space.discrete[variable]
        change = self._t(values, variable) - self._t(here[:, variable], variable)
        objective = (self._selection.tangents.column == 0)[:, None] & self._logarithmic[variable] & listed
        towards = np.where(slope > 0, change, -change)
        typical = np.abs(slopes).sum(axis=1, keepdims=True) / self._space.free.sum()
        bend = np.abs(slope) * (np.expm1(towards) - towards) + _IDLE_SLOPE * typical * change**2
        return slope * np.where(objective, np.expm1(change), change), np.where(listed, bend, 0.0)

    def _bends(self) -> Floats:
        """For each tangent, enough to keep all those of its requirement above every value that has been seen."""
        tried, tangents, slopes = self._selection.tried, self._selection.tangents, self._slopes()
        free, here = np.flatnonzero(self._space.free), tried.design[tangents.at]
        parts = self._terms(here, slopes, np.tile(free, len(tried)), tried.design[:, free].ravel())
        straight, bent = (part.reshape(len(tangents), len(tried), len(free)).sum(axis=2) for part in parts)
        seen, objective = tried.values[:, tangents.column].T, tangents.column == 0
        seen = np.where(objective[:, None], seen, np.minimum(seen, _RELEVANT))
        above = seen - tried.values[tangents.at, tangents.column][:, None] - straight
        needed = np.nan_to_num(np.where((above > 1e-4) & (bent > 0), above / bent, 0.0)).max(axis=1)
        by_column = np.zeros(tried.values.shape[1])
        np.maximum.at(by_column, tangents.column, needed)
        return _SAFETY * by_column[tangents.column] + np.where(objective, 0.0, _LEAST_BEND)
