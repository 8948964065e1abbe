import re
from math import sqrt

import numpy as np
import pytest
from pytest import approx

from betapoint.editing.writing import project_text
from betapoint.exchange.inp_reading import read_deck
from betapoint.exchange.inp_writing import inp_text
from betapoint.model.reading import parse_project
from betapoint.problem.analysis import statics
from betapoint.problem.problem import Problem
from support import case, problem_of

AWKWARD = """
title = "*NODE, süß\\n*STEP"
design.a = { start = 1, bounds = [0.1, 9] }
random.A = { distribution = "lognormal", mean = "a", cov = 0.1 }
[truss]
nodes = [[0, 0, 0], [5, 2, -1.2345678901234567e-107], [3, 1, 1]]
members = [[0, 0, 3, "eall"], [7, 5, 3, "1, \\"σ\\""], [8, 0, 5, "EAll"]]
supports = [[0, "xy"], [5, "xy"]]
[truss.groups]
eall = { area = "A", modulus = 1000 }
EAll = { area = "A", modulus = 1000 }
'1, "σ"' = { area = "A", modulus = 1000 }
[truss.load_cases]
down = { multiplier = 2, forces = [[3, 0, -1]] }
side = { forces = [[3, 3, 0]] }
[truss.combinations]
"both, at once" = ["down", "side"]
"*" = ["down"]
"""


def read_back(tmp_path, text):
    (path := tmp_path / "written.inp").write_text(text, encoding="ascii")
    return Problem(parse_project(project_text(read_deck(path).data)))


@pytest.mark.parametrize("name", ["truss-18-shape", "truss-25", "truss-10-frequency"])
def test_a_written_deck_reads_back_to_the_same_results(tmp_path, name):
    problem = case(name)
    modes = 2 if problem.project.truss.masses else 0

    before, after = (
        statics(problem, modes),
        statics(read_back(tmp_path, inp_text(problem, problem.design.start)), modes),
    )

    assert after.displacements == approx(before.displacements, abs=1e-11)
    assert after.frequencies == approx(before.frequencies)


def test_the_design_is_written_with_names_ids_and_numbers_that_the_format_allows(tmp_path):
    text = inp_text(problem_of(AWKWARD), np.array([4.0]))

    names = [name.upper() for name in re.findall(r"^\*(?:ELEMENT|ELSET|STEP).*=(.*)$", text, re.MULTILINE)]
    assert len(set(names)) == 6
    assert all(re.fullmatch("[A-Z][A-Z0-9_]*", name) for name in names)
    assert max(map(len, re.findall(r"[-0-9.e]+", text))) <= 20
    result = statics(read_back(tmp_path, text))
    assert list(result.truss.nodes) == [1, 2, 3]
    assert result.displacements[:, 2] == approx(np.array([[3, -2], [0, -2]]) * sqrt(2) / (1000 * 4))
