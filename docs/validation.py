"""Writes validation.md from the reference cases: for each, its first figures beside what Betapoint gives now."""

import json
import sys
import tomllib
from collections.abc import Iterator
from contextlib import redirect_stdout
from functools import reduce
from io import StringIO
from itertools import islice
from pathlib import Path

from betapoint.cli.main import main
from betapoint.shipped import samples

DOCS = Path(__file__).parent
CASES, SHOWN = DOCS.parent / "tests" / "cases", 2
HEAD = """# Validation

Each reference case, with its first figures beside ours. `python docs/validation.py` writes this page. The tests check
every figure of every case in `tests/cases`, each within the tolerance that its file gives.

| case | source | command | field | expected | ours | agrees |
|---|---|---|---|---|---|---|
"""


def figures(name: str, checks: list[dict]) -> Iterator[tuple[str, ...]]:
    for check in checks:
        numbers = (
            it for it in check.get("expect", []) if type(it.get("value")) in (int, float) and "*" not in it["path"]
        )
        if wanted := next(numbers, None):
            verb, *flags = check["run"].split()
            with redirect_stdout(StringIO()) as out:
                main([verb, str(samples().get(name, CASES / f"{name}.toml")), *flags, "--json"])
            ours = reduce(child, wanted["path"].split("."), json.loads(out.getvalue()))
            agrees = abs(ours - wanted["value"]) <= wanted.get("tol", 0) + wanted.get("rtol", 0) * abs(wanted["value"])
            field = wanted["path"].removeprefix("limit_states.")
            yield (
                f"`{check['run']}`",
                f"`{field}`",
                f"{wanted['value']:.6g}",
                f"{ours:.6g}",
                "yes" if agrees else "**no**",
            )


def child(node: list | dict, key: str) -> object:
    return node[int(key)] if isinstance(node, list) else node[key]


def rows() -> Iterator[str]:
    for path in sorted(CASES.glob("*.expect.toml")):
        name, case = path.name.removesuffix(".expect.toml"), tomllib.loads(path.read_text(encoding="utf-8"))
        for number, cells in enumerate(islice(figures(name, case["check"]), SHOWN)):
            about = ("", "") if number else (f"`{name}`", " ".join(case["source"].replace("|", "\\|").split()))
            yield f"| {' | '.join((*about, *cells))} |\n"


if __name__ == "__main__":
    (DOCS / "validation.md").write_text(text := HEAD + "".join(rows()), encoding="utf-8")
    sys.exit("**no**" in text)
