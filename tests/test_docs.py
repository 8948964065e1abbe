import re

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


def test_every_link_leads_somewhere():
    for page in (ROOT / "README.md", *DOCS.glob("*.md")):
        for target in re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
