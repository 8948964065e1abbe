"""What a report says of a frame. The portal's combined mechanism is 4 Mc + 2 Mb − 4 H − 4 V."""

from dataclasses import replace
from math import hypot

import pytest
from pytest import approx

from betapoint.methods.collapse import Proof
from betapoint.problem.problem import Problem
from betapoint.reporting.composing import compose
from betapoint.reporting.content import value
from betapoint.reporting.dossier import Request, investigate
from betapoint.runs.tree import Source
from betapoint.shipped import samples

COMBINED = (480 + 300 - 220 - 300) / hypot(48, 30, 66, 60)


@pytest.fixture(scope="module")
def dossier():
    text = samples()["portal-frame"].read_text(encoding="utf-8") + "service = { first_hinge = true }\n"
    source = Source("portal.toml", text)
    return investigate(Request(source), Problem(source.project))


def rows(report, name):
    table = next(it for it in report.tables if it.name == name)
    return [dict(zip(table.headings, map(value, row), strict=True)) for row in table.rows]


def test_the_lowest_mechanism_is_listed_under_the_name_that_the_check_gives_it(dossier):
    report = compose(dossier)
    lowest, checked = rows(report, "Mechanisms")[0], rows(report, "Limit states")[0]

    assert (lowest["β"], lowest["load factor"], lowest["result"]) == (approx(COMBINED), approx(1.5), "BELOW TARGET")
    assert lowest["elsewhere"] == checked["governed by"]
    assert len(rows(report, "Elastic moments")) == 8 and "not proved" not in report.standing.text


def test_a_gap_in_the_proof_is_a_warning(dossier):
    report = compose(replace(dossier, listing=replace(dossier.listing, proof=Proof(COMBINED, COMBINED - 0.5))))

    assert "lowest mechanism not proved" in report.standing.text
    assert any("gap of 0.500" in it for it in report.warnings)


def test_a_listed_mechanism_below_the_checked_index_is_a_warning(dossier):
    lower = (replace(dossier.listing.mechanisms[0], beta=1.0),)

    report = compose(replace(dossier, listing=replace(dossier.listing, mechanisms=lower)))

    assert any("one with β 1.000" in it for it in report.warnings)
