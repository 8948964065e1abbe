"""The same work with OpenSeesPy, OpenTURNS and SciPy's SLSQP, as a user of those would script it.

It reads only what the benchmark's own projects use, and runs their formulas as Python. Nothing here imports Betapoint.
"""

import math
import re
import tomllib
from collections.abc import Callable
from functools import cache, cached_property

import numpy as np
import openseespy.opensees as ops
import openturns as ot
from scipy.optimize import minimize
from threadpoolctl import threadpool_limits

TOLERANCE = 1e-3  # of a search, as Betapoint's
STEP = 1e-6  # of a forward difference, in variables of order one
LAWS = {
    "normal": ot.Normal,
    "lognormal": lambda mean, std: ot.LogNormalMuSigma(mean, std).getDistribution(),
    "gumbel": lambda mean, std: ot.GumbelMuSigma(mean, std).getDistribution(),
    "exponential": lambda mean, std: ot.Exponential(1 / std, mean - std),
}

ot.Log.Show(ot.Log.NONE)
ot.TBB.Disable()  # one core, as Betapoint
threadpool_limits(1)


@cache
def _code(formula: str) -> object:
    return compile(formula.replace("^", "**"), "formula", "eval")


def value(quantity: float | str, names: dict[str, float]) -> float:
    return float(eval(_code(quantity), {}, names) if isinstance(quantity, str) else quantity)


def distribution(project: dict, names: dict[str, float]) -> ot.Distribution:
    marginals = []
    for variable in project["random"].values():
        mean = value(variable["mean"], names)
        std = value(variable["std"], names) if "std" in variable else variable["cov"] * mean
        marginals.append(LAWS[variable["distribution"]](mean, std))
    return ot.JointDistribution(marginals)


def failure(g: ot.Function, joint: ot.Distribution) -> ot.ThresholdEvent:
    return ot.ThresholdEvent(ot.CompositeRandomVector(g, ot.RandomVector(joint)), ot.LessOrEqual(), 0.0)


def form(g: ot.Function, joint: ot.Distribution, start: ot.Point, solver: type = ot.AbdoRackwitz) -> ot.FORMResult:
    search = solver()
    search.setStartingPoint(start)
    search.setMaximumAbsoluteError(TOLERANCE)
    search.setMaximumRelativeError(TOLERANCE)
    search.setMaximumResidualError(TOLERANCE)
    search.setMaximumConstraintError(TOLERANCE)
    search.setMaximumCallsNumber(100_000)
    analysis = ot.FORM(search, failure(g, joint))
    analysis.run()
    return analysis.getResult()


class Formula:
    """A project with one explicit limit state. A symbolic function is OpenTURNS's fastest, and has exact gradients."""

    def __init__(self, text: str) -> None:
        project = tomllib.loads(text)
        (state,), derived = project["limit_states"].values(), project.get("derived", {})
        formula = re.sub(r"\w+", lambda it: f"({derived[it[0]]})" if it[0] in derived else it[0], state["g"])
        self.g, self.joint = ot.SymbolicFunction(list(project["random"]), [formula]), distribution(project, {})

    def beta(self, solver: type) -> float:
        """One search from the means."""
        return form(self.g, self.joint, self.joint.getMean(), solver).getGeneralisedReliabilityIndex()

    def sample(self, count: int, block: int = 10_000) -> float:
        simulation = ot.ProbabilitySimulationAlgorithm(failure(self.g, self.joint), ot.MonteCarloExperiment())
        simulation.setBlockSize(block)
        simulation.setMaximumOuterSampling(count // block)
        simulation.setMaximumCoefficientOfVariation(0.0)
        simulation.run()
        return simulation.getResult().getProbabilityEstimate()


class Truss:
    """A truss project at one design. OpenSees builds and solves the model anew for each point."""

    def __init__(self, project: dict, design: np.ndarray | None = None, system: str = "BandSPD") -> None:
        self.project, self.truss, self.system = project, project["truss"], system
        values = [it["start"] for it in project["design"].values()] if design is None else design.tolist()
        self.names = project.get("constants", {}) | dict(zip(project["design"], values, strict=True))
        self.names |= {name: value(formula, self.names) for name, formula in project.get("derived", {}).items()}
        self.joint = distribution(project, self.names)
        self.nodes = {node: [value(it, self.names) for it in place] for node, *place in self.truss["nodes"]}
        self.members = {number: rest for number, *rest in self.truss["members"]}

    def at(self, x: ot.Point) -> dict[str, float]:
        return self.names | dict(zip(self.project["random"], x, strict=True))

    def volume(self) -> float:
        names = self.at(self.joint.getMean())
        areas = {name: value(group["area"], names) for name, group in self.truss["groups"].items()}
        return sum(areas[group] * math.dist(self.nodes[i], self.nodes[j]) for i, j, group in self.members.values())

    def solve(self, names: dict[str, float]) -> None:
        ops.wipe()
        ops.model("basic", "-ndm", 3, "-ndf", 3)
        for node, place in self.nodes.items():
            ops.node(node, *place)
        for node, held in self.truss["supports"]:
            ops.fix(node, *(int(axis in held) for axis in "xyz"))
        sections = {}
        for tag, (name, group) in enumerate(self.truss["groups"].items(), start=1):
            ops.uniaxialMaterial("Elastic", tag, value(group["modulus"], names))
            sections[name] = value(group["area"], names), tag
        for number, (i, j, group) in self.members.items():
            ops.element("Truss", number, i, j, *sections[group])
        for tag, case in enumerate(self.truss["load_cases"].values(), start=1):
            ops.timeSeries("Constant", tag, "-factor", value(case["multiplier"], names))
            ops.pattern("Plain", tag, tag)
            for node, *force in case["forces"]:
                ops.load(node, *force)
        ops.system(self.system)
        ops.numberer("RCM")
        ops.constraints("Plain")
        ops.integrator("LoadControl", 1.0)
        ops.algorithm("Linear")
        ops.analysis("Static")
        ops.analyze(1)

    def utilisation(self, state: dict, names: dict[str, float]) -> float:
        """Of the model that was solved last, on whichever side is worst."""
        limit = value(state["limit"], names)
        if "node" in state:
            return abs(ops.nodeDisp(state["node"], "xyz".index(state["direction"]) + 1)) / limit
        i, j, name = self.members[state["member"]]
        group, force = self.truss["groups"][name], ops.basicForce(state["member"])[0]
        used = abs(force) / value(group["area"], names) / limit
        if not state.get("buckling"):
            return used
        rigidity = value(group["modulus"], names) * value(group["inertia"], names)
        return max(used, -force * math.dist(self.nodes[i], self.nodes[j]) ** 2 / (math.pi**2 * rigidity))

    def margin(self, state: dict, u: ot.Point) -> float:
        """The logarithm, on which a search takes fewer steps than on 1 − utilisation."""
        self.solve(names := self.at(self.physical(u)))
        return -math.log(self.utilisation(state, names))

    def search(self, state: dict, start: ot.Point | None = None) -> tuple[ot.FORMResult, int]:
        """One search, and how many solutions it took. It is posed in U-space, so that all share one transformation."""
        size, solved = self.joint.getDimension(), cache(lambda *u: [self.margin(state, u)])
        g = ot.PythonFunction(size, 1, lambda u: solved(*u))
        g.setGradient(ot.NonCenteredFiniteDifferenceGradient(STEP, g.getEvaluation()))
        return form(g, ot.Normal(size), ot.Point(size) if start is None else start), solved.cache_info().misses

    @cached_property
    def physical(self) -> ot.Function:
        """From U-space. Making it takes as long as many solutions."""
        return self.joint.getInverseIsoProbabilisticTransformation()

    def sample(self, count: int) -> np.ndarray:
        """Each limit state's Pf, with one solution for all of them at each point."""
        states, failed = self.project["limit_states"].values(), 0
        for x in self.joint.getSample(count):
            self.solve(names := self.at(x))
            failed += np.array([self.utilisation(state, names) >= 1 for state in states])
        return failed / count


def optimise(text: str) -> float:
    """The least volume, by SLSQP around FORM. Each search starts from its last design point."""
    project = tomllib.loads(text)
    states, variables = list(project["limit_states"].values()), project["design"].values()
    scale, first = np.array([it["start"] for it in variables], dtype=float), Truss(project)
    targets, starts = np.array([value(it["beta"], first.names) for it in states]), [None] * len(states)

    def once(function: Callable[[np.ndarray], object]) -> Callable:
        remembered = cache(lambda *y: function(np.array(y)))
        return lambda y: remembered(*y)

    model = once(lambda y: Truss(project, y * scale))

    @once
    def searched(y: np.ndarray) -> list[ot.FORMResult]:
        results = [model(y).search(state, start)[0] for state, start in zip(states, starts, strict=True)]
        starts[:] = [it.getStandardSpaceDesignPoint() for it in results]
        return results

    def slopes(y: np.ndarray) -> np.ndarray:
        """dβ/dy = (∂g/∂y) / |∇g| at each design point, which needs no further search."""
        here, moved, rows = model(y), [model(y + step) for step in STEP * np.eye(len(y))], []
        for state, result in zip(states, searched(y), strict=True):
            u, beta = result.getStandardSpaceDesignPoint(), result.getGeneralisedReliabilityIndex()
            g = here.margin(state, u)
            steepness = (g - here.margin(state, u * (1 + STEP))) / (STEP * beta)
            rows.append([(it.margin(state, u) - g) / STEP / steepness for it in moved])
        return np.array(rows)

    reliable = {
        "type": "ineq",
        "fun": lambda y: np.array([it.getGeneralisedReliabilityIndex() for it in searched(y)]) - targets,
        "jac": slopes,
    }
    bounds, unit = np.array([it["bounds"] for it in variables]) / scale[:, None], first.volume()
    optimum = minimize(
        lambda y: model(y).volume() / unit,
        np.ones(len(scale)),
        method="SLSQP",
        bounds=bounds,
        constraints=reliable,
        tol=1e-4,
    )
    if not optimum.success:
        raise RuntimeError(f"SLSQP: {optimum.message}")
    return optimum.fun * unit
