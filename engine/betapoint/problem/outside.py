"""Outside models behind the evaluator. To a formula, their outputs are further inputs, after the project's own."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from betapoint.arrays import Floats, Ints, Mask
from betapoint.model.bundles import Formulas
from betapoint.model.errors import InputError
from betapoint.model.formula import parse
from betapoint.model.graph import Level
from betapoint.model.symbols import Symbols
from betapoint.outside.differences import Stencil, linearised
from betapoint.outside.files import refusal
from betapoint.outside.runner import Runner
from betapoint.problem.design import design_space
from betapoint.problem.evaluator import Evaluation, Evaluator, Responder, Setting
from betapoint.problem.meter import Calls
from betapoint.problem.requirements import Side

_AS_IF_COV = 0.1  # what has no scatter is stepped as if it had this
_LEAST_STEP = 1e-8  # relative: a shorter one would be lost in rounding
_STEPS = (1e-6, 0.5)


class BoundModel:
    """Its methods take rows of the project's inputs."""

    def __init__(self, name: str, symbols: Symbols) -> None:
        project, entry = symbols.project, f"models.{name}"
        self._name, self._model = name, (model := project.models[name])
        nodes = [symbols.node(parse(it), f"{entry}.inputs", Level.RANDOM) for it in model.inputs]
        self._arguments = Formulas(symbols.graph, nodes)
        self.inputs = self._arguments.inputs
        self.columns = len(symbols.inputs) + np.array([symbols.outputs.index(it) for it in model.outputs])
        seconds, self._step = (symbols.constant(getattr(model, key), f"{entry}.{key}") for key in ("timeout", "step"))
        if seconds <= 0:
            raise InputError(f"{entry}.timeout", f"must be a positive number of seconds, but is {seconds:g}")
        if not _STEPS[0] <= self._step <= _STEPS[1]:
            raise InputError(f"{entry}.step", "must lie between {:g} and {:g}, but is {:g}".format(*_STEPS, self._step))
        self._runner = Runner(entry, model, project.consent, seconds) if project.consent else None
        self._space = space = design_space(project, symbols)
        bounds = zip(space.names, space.lower, space.upper, strict=True)
        ranges = {name: (lower, upper) for name, lower, upper in bounds if lower < upper}
        self._lower, self._upper = np.array([ranges.get(it, (-np.inf, np.inf)) for it in model.inputs]).T

    def values(self, inputs: Floats, setting: Setting) -> Floats:
        return self._run(self._arguments.values(inputs), partial(setting.meter.add, Calls()))[..., 0]

    def linearised(self, inputs: Floats, setting: Setting) -> tuple[Floats, Floats]:
        """The outputs, and their derivatives by the inputs: (points, outputs, inputs)."""
        run, centre = self._run, self._arguments.values(inputs)
        units = np.eye(centre.shape[1])[:, None].repeat(len(inputs), axis=1)
        jacobian = np.stack([self._arguments.chain(inputs, unit) for unit in units], axis=1)
        step = self._step * np.hypot.reduce(jacobian * self._scales(inputs, setting)[:, None], axis=2, initial=0.0)
        step = np.maximum(np.where(np.isfinite(step), step, self._step * _AS_IF_COV), _LEAST_STEP * np.abs(centre))
        step[~jacobian.any(axis=2)] = 0.0
        # A design variable's bounds may be those of the model's range.
        below = np.maximum(centre - step, np.where(centre < self._lower, -np.inf, self._lower))
        above = np.minimum(centre + step, np.where(centre > self._upper, np.inf, self._upper))
        # A sliver of a step, just inside a bound, would be all rounding.
        below, above = (np.where(np.abs(it - centre) < step / 2, centre, it) for it in (below, above))
        below, above = np.where(below == above, (centre - step, centre + step), (below, above))
        values, slopes = linearised(run, Stencil(centre, below, above), partial(setting.meter.add, Calls()))
        return values, _product(slopes, jacobian)

    @property
    def _run(self) -> Runner:
        if self._runner is None:
            raise refusal({self._name: self._model}, "allow it first")
        return self._runner

    def _scales(self, inputs: Floats, setting: Setting) -> Floats:
        """How far each input moves for a unit step in U-space, at each point."""
        assert setting.joint
        design, x = np.hsplit(inputs, [len(self._space.names)])
        sizes = np.hstack([self._space.scales(design), np.abs(x)])
        slopes = np.hstack([0 * design, np.abs(setting.joint.slopes_at(x))])
        scattered = np.append(np.zeros(design.shape[1], dtype=bool), setting.joint.stds > 0)
        return np.where(scattered, slopes, _AS_IF_COV * np.where(sizes > 0, sizes, 1.0))


class OutsideEvaluator(Evaluator):
    def __init__(self, symbols: Symbols, structure: Responder | None, sides: Sequence[Side]) -> None:
        self.models = [BoundModel(name, symbols) for name in symbols.project.models]
        self._width = len(symbols.inputs) + len(symbols.outputs)
        super().__init__(symbols.graph, structure, sides)

    def _bind(self) -> None:
        super()._bind()
        #: For each model, the sides that need it.
        self._needs = np.array([np.isin(self._columns[self.pair], it.columns).any(axis=1) for it in self.models])
        self.outside = np.asarray(self._needs.any(axis=0))
        self.elastic = self.elastic | self.outside

    def depends_on(self, random: Ints) -> Mask:
        reached = [np.isin(model.inputs, random).any() for model in self.models]
        return super().depends_on(random) | self._needs[reached].any(axis=0)

    def explicit_inputs(self, side: int) -> list[int] | None:
        return None if self.outside[side] else super().explicit_inputs(side)

    def margins(self, which: Ints, inputs: Floats, knee: Floats, setting: Setting) -> Floats:
        if inputs.shape[1] == self._width:  # the base class has split the batch
            return super().margins(which, inputs, knee, setting)
        extended = self._extended(inputs)
        for model, needs in zip(self.models, self._needs, strict=True):
            if needs[which].any():
                extended[:, model.columns] = model.values(inputs, setting)
        return super().margins(which, extended, knee, setting)

    @np.errstate(all="ignore")
    def __call__(self, which: Ints, inputs: Floats, knee: Floats, setting: Setting) -> Evaluation:
        extended, shared, used = self._extended(inputs), len(inputs) == 1, []
        for model, needs in zip(self.models, self._needs, strict=True):
            if len(rows := np.flatnonzero(needs[which])):
                points = rows[:1] * 0 if shared else rows
                extended[np.ix_(points, model.columns)], slopes = model.linearised(inputs[points], setting)
                used.append((model, rows, slopes))
        result = super().__call__(which, extended, knee, setting)
        partials = result.partials[:, : inputs.shape[1]].copy()
        for model, rows, slopes in used:
            partials[rows] += _product(result.partials[np.ix_(rows, model.columns)][:, None], slopes)[:, 0]
        return replace(result, partials=partials)

    def _extended(self, inputs: Floats) -> Floats:
        return np.pad(inputs, ((0, 0), (0, self._width - inputs.shape[1])))


def evaluator(symbols: Symbols, structure: Responder | None, sides: Sequence[Side]) -> Evaluator:
    if symbols.project.models:
        return OutsideEvaluator(symbols, structure, sides)
    return Evaluator(symbols.graph, structure, sides)


def _product(left: Floats, right: Floats) -> Floats:
    """Of stacks of matrices, in which a zero outweighs what is undefined. A row's digits depend on no other row."""
    left, right = left[..., None], right[:, None]
    return np.where((left == 0) | (right == 0), 0.0, left * right).sum(axis=2)
