"""Short ways to build and solve projects."""

import json
from contextlib import redirect_stderr, redirect_stdout
from io import StringIO
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from betapoint.cli.main import main
from betapoint.methods.analysis import analyse as by_method
from betapoint.methods.findings import Options
from betapoint.model.reading import parse_project, read_project
from betapoint.opt.intervention import Intervention
from betapoint.problem.analysis import analyse
from betapoint.problem.instance import Instance
from betapoint.problem.meter import Meter
from betapoint.problem.problem import Problem
from betapoint.runs.driver import drive
from betapoint.runs.script import parse_script
from betapoint.runs.tree import Run, Source
from betapoint.shipped import samples

ROOT = Path(__file__).parents[1]
CASES = ROOT / "tests" / "cases"
STANDARD = '{ distribution = "normal", mean = 0, std = 1 }'

# Two bars at 45° meet at node 3, which carries P downwards: each has the force −P/√2.
TWO_BARS = """
[truss]
nodes = [[1, 0, 0], [2, 2, 0], [3, 1, 1]]
members = [[1, 1, 3, "bars"], [2, 2, 3, "bars"]]
supports = [[1, "xy"], [2, "xy"]]
groups.bars = { area = "A", modulus = 1000, inertia = 0.01 }
load_cases.down = { multiplier = "P", forces = [[3, 0, -1]] }
"""


def case_path(name):
    return samples().get(name, CASES / f"{name}.toml")


def bind(project, **values):
    for name, value in values.items():
        project = project.with_value(name, value, name)
    return Problem(project)


def case(name, **values):
    return bind(read_project(case_path(name)), **values)


def problem_of(text, **values):
    return bind(parse_project(f"format = 1\n{text}"), **values)


def indices(problem):
    return {result.name: result for result in analyse(problem, Meter()).limit_states}


def form(g, **variables):
    """The result for one formula; by default of the standard normals x, y and z."""
    return indices(formula(g, **(variables or dict.fromkeys("xyz", STANDARD))))["it"]


def states(problem, strategy="auto", script="", most=200):
    """Of a run, steered by a script."""
    run = Run(Source("", "", Intervention(strategy=strategy)))
    return [run.nodes[-1].state for run in islice(drive(problem, run, None, parse_script(script).at), most + 1)]


def optimum(problem, strategy="auto", script=""):
    return states(problem, strategy, script)[-1]


def at(iteration, *lines):
    return "\n".join([f"[[at]]\niteration = {iteration}", *lines, ""])


def result(state, name):
    return next(each for each in state.assessment.results if each.name == name)


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        def refuse(constant):
            raise AssertionError(f"{constant} is not strict JSON")

        return json.loads(self.out, parse_constant=refuse)


def command(*words):
    with redirect_stdout(StringIO()) as out, redirect_stderr(StringIO()) as err:
        status = main([str(word) for word in words])
    return Outcome(status, out.getvalue(), err.getvalue())


def instance_of(problem):
    return Instance(problem, problem.design.start, Meter())


def finding(problem, method="form", **options):
    """Of the first limit state."""
    return by_method(instance_of(problem), Options(method, **options)).findings[0]


def formula(g, **variables):
    variables = variables or dict.fromkeys("xy", STANDARD)
    random = "\n".join(f"{name} = {table}" for name, table in variables.items())
    return problem_of(f'[random]\n{random}\n[limit_states]\nit = {{ g = "{g}" }}')
