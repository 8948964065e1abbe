import re
import shlex
from importlib.util import find_spec
from math import hypot, sqrt

import pytest
from pytest import approx

from support import ROOT, command

DOCS = ROOT / "docs"


def example(page, tmp_path):
    """The first TOML on a page, as a file."""
    text = re.search(r"```toml\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL)[1]
    (path := tmp_path / "example.toml").write_text(text, encoding="utf-8")
    return path


def test_the_tutorial_reaches_the_optimum_with_about_a_quarter_fewer_calls():
    steered = command("optimize", "jacket", "--script", DOCS / "tutorial.toml", "--json").json
    plain = command("optimize", "jacket", "--strategy", "roi", "--json").json

    assert (steered["status"], steered["cost"]) == ("converged", approx(278.007, abs=2e-3))
    assert steered["calls"]["values"] / plain["calls"]["values"] == approx(0.75, abs=0.08)


def test_the_examples_run(tmp_path):
    assert command("optimize", example("project-file.md", tmp_path)).status == 0
    assert command("optimize", example("frames.md", tmp_path)).status == 0
    assert "total cost" in command("optimize", example("formulations.md", tmp_path)).out
    assert "steering: epsilon 0.01" in command("optimize", "jacket", "--script", example("steering.md", tmp_path)).out


def test_the_python_examples_print_what_the_manual_says(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    page, names = (DOCS / "python.md").read_text(encoding="utf-8"), {}
    examples = re.findall(r"```python\n(.*?)```\s+```text\n(.*?)```", page, re.DOTALL)
    assert len(examples) == page.count("```python")
    assert examples[0][0].count("\n") < 10

    for code, printed in examples:
        exec(code, names)
        assert capsys.readouterr().out == printed


def test_the_commands_of_the_page_on_studies_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lines = re.findall(r"^betapoint (sweep.*)", (DOCS / "studies.md").read_text(encoding="utf-8"), re.MULTILINE)

    assert [command(*shlex.split(line)).status for line in lines] == [0, 0, 0]


def test_the_opensees_arch_snaps_through_at_the_load_of_the_closed_form():
    if find_spec("openseespy") is None:
        pytest.skip("needs the extra `peers`")
    found = command("analyze", DOCS / "opensees/arch.toml", "--trust", "--only", "snap_through", "--json").json
    x = found["limit_states"]["snap_through"]["x"]

    # Two bars of length L at the height z carry 2 EA z (1/L − 1/L₀), which is greatest where L³ = L₀ b².
    whole = hypot(4, x["H"])
    length = (whole * 4**2) ** (1 / 3)
    assert x["P"] == approx(2 * x["E"] * x["A"] * sqrt(length**2 - 4**2) * (1 / length - 1 / whole), rel=1e-3)


def test_every_link_leads_somewhere():
    for page in (ROOT / "README.md", *DOCS.glob("*.md")):
        for target in re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
