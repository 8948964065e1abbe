"""Speed and scale beside OpenSeesPy, OpenTURNS and SLSQP. It rewrites its table in docs/performance.md.

The peers are the extra `peers`. Rows of parts that are not run stay as they are.
"""

import argparse
import os
import platform
import random
import re
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import NamedTuple

import roof
import trials
from measuring import Command, apart, betapoint

ROOT = Path(__file__).parents[1]
PAGE, JACKET, CASES = ROOT / "docs/performance.md", ROOT / "sample_projects/jacket.toml", ROOT / "tests/cases"
BEGIN, END = "<!-- figures.py writes from here -->", "<!-- to here -->"
FORMULAS = ("rp-8", "rp-22", "rp-25", "rp-28", "rp-54", "rp-63", "rp-89", "rp-four-branch")
GOALS = {1_000: (2, 3, None), 10_000: (5, 10, 500), 100_000: (60, 150, 2000)}  # s to analyse and to optimise; MB
GROWTH, PATIENCE, CHOSEN = 15, 120, 200
SAME_BETA, MET = 0.01, 0.005  # the second is how far below its target an optimum may leave an index


class Row(NamedTuple):
    case: str
    ours: str
    peers: str
    goal: str
    met: bool

    def line(self, part: str) -> str:
        return "| " + " | ".join([part, *self[:-1], "yes" if self.met else "**no**"]) + " |"


@dataclass(frozen=True)
class Roofs:
    folder: Path
    shrink: int

    def path(self, members: int, **variant: float) -> Path:
        path = self.folder / "roof.toml"
        path.write_text(roof.project(members // self.shrink, **variant), encoding="utf-8")
        return path

    def bars(self, members: int) -> int:
        return len(roof.layout(members // self.shrink).bars)


def jacket(_: Roofs) -> Iterator[Row]:
    rounds = [(betapoint("optimize", JACKET, rounds=3), *apart(trials.peer_optimum, JACKET)) for _ in range(3)]
    ours, theirs = median(it[0].seconds for it in rounds), median(it[1] for it in rounds)
    cost, volume = rounds[0][0].result["cost"], rounds[0][2]
    yield Row(
        "`optimize`",
        f"{duration(ours)}, to {cost:.2f} m³",
        f"{duration(theirs)}, to {volume:.2f} m³: {theirs / ours:.0f} times as long",
        "100 times",
        theirs >= 100 * ours and _sound(rounds[0][0]),
    )


def sampling(_: Roofs) -> Iterator[Row]:
    for path, samples, theirs, goal in ((JACKET, 100_000, 2_000, 20_000), (CASES / "rp-8.toml", 10**7, 10**6, None)):
        run = betapoint("analyze", path, "--method", "mc", "--samples", samples, "--cov", 1e-6, rounds=3)
        ours, peer = samples / run.seconds, apart(trials.peer_rate, path, theirs)
        wanted = f"{goal:,} /s" if goal else "no slower"
        yield Row(f"`{path.stem}`", f"{_rounded(ours)} /s", f"{_rounded(peer)} /s", wanted, ours >= (goal or peer))


def form(_: Roofs) -> Iterator[Row]:
    for name in FORMULAS:
        seconds, beta, first = apart(trials.own_form, path := CASES / f"{name}.toml")
        answers = apart(trials.peer_form, path)
        right = [it for it in answers if abs(it[1] - beta) < SAME_BETA]
        ours, theirs = f"{duration(seconds)} (first search {duration(first)}), β = {beta:.3f}", "every solver fails"
        for took, index, solver in (right or answers)[:1]:
            theirs = f"{duration(took)} by {solver}" + ("" if right else f", to a wrong β = {index:.3f}")
        yield Row(f"`{name}`", ours, theirs, "no slower", not right or seconds <= right[0][0])


def roofs(made: Roofs) -> Iterator[Row]:
    solutions, runs = apart(trials.peer_solutions, made.path(min(GOALS))), {}
    for members, (*limits, memory) in GOALS.items():
        path, bars = made.path(members), made.bars(members)
        sweep = duration(apart(trials.peer_solution, path) * solutions * bars)
        theirs = f"{sweep}, extrapolated", "as long for each iteration"
        for verb, limit, peers in zip(("analyze", "optimize"), limits, theirs, strict=True):
            run = runs[members, verb] = betapoint(verb, path, rounds=1 if members == max(GOALS) else 3)
            goal = f"{limit} s" + (f", {memory:,} MB" if memory else "")
            met = _sound(run) and run.seconds <= limit and run.megabytes <= (memory or run.megabytes)
            yield Row(f"`{verb}`, {bars:,} members", _effort(run), peers, goal, met)
    for verb in ("analyze", "optimize"):
        small, large = runs[1_000, verb], runs[10_000, verb]
        ratios = large.whole / small.whole, large.seconds / small.seconds, large.megabytes / small.megabytes
        ours = "whole command × {:.1f}, `seconds` × {:.1f}, memory × {:.1f}".format(*ratios)
        case = f"`{verb}`, from {made.bars(1_000):,} to {made.bars(10_000):,}"
        yield Row(case, ours, "", f"× {GROWTH}", max(ratios) <= GROWTH)


def variants(made: Roofs) -> Iterator[Row]:
    for members, variant, what in ((1_000, "own_areas", "an area for each"), (10_000, "random_nodes", "random nodes")):
        run = betapoint("optimize", made.path(members, **{variant: True}))
        met = _sound(run) and run.seconds <= PATIENCE
        yield Row(f"`optimize`, {made.bars(members):,} members, {what}", _effort(run), "", f"{PATIENCE} s", met)


def agreement(made: Roofs) -> Iterator[Row]:
    for scatter in (roof.AREA_SCATTER, 0.2):
        path = made.path(10_000, scatter=scatter)
        for verb, where in (("analyze", "start"), ("optimize", "optimum")):
            run = betapoint(verb, path)
            reported, design = run.result["limit_states"], run.result.get("design", {})
            names = random.Random(0).sample(sorted(reported), CHOSEN)
            flags = [*(f"--only={it}" for it in names), *(f"--set={it}={value!r}" for it, value in design.items())]
            exact = betapoint("analyze", path, *flags).result["limit_states"]
            pairs = [(reported[it]["beta"], exact[it]["beta"]) for it in names if exact[it]["converged"]]
            pairs = [pair for pair in pairs if None not in pair]
            agreed = sum((said >= roof.TARGET - MET) == (true >= roof.TARGET - MET) for said, true in pairs)
            error = max((abs(said - true) for said, true in pairs if min(said, true) < 6), default=0)
            estimates = sum(bool(reported[it].get("estimated")) for it in names)
            ours = f"{agreed} agree, {estimates} were estimates; off by at most {error:.3f} below β = 6"
            case = f"{made.bars(10_000):,} members, scatter {scatter}, at the {where}"
            yield Row(case, ours, "", f"all {CHOSEN}", agreed == CHOSEN and _sound(run))


PARTS = {part.__name__: part for part in (jacket, sampling, form, roofs, variants, agreement)}


def duration(seconds: float) -> str:
    units = ("years", 365 * 86_400), ("days", 86_400), ("h", 3_600), ("min", 60)
    name, unit = next((it for it in units if seconds >= 3 * it[1]), ("s", 1) if seconds >= 0.1 else ("ms", 1e-3))
    return f"{seconds / unit:.{3 if seconds >= 10 * unit else 2}g} {name}"


def _rounded(rate: float) -> str:
    return f"{float(f'{rate:.3g}'):,.0f}"


def _sound(run: Command) -> bool:
    answered = all(it.get("estimated") or it["converged"] for it in run.result["limit_states"].values())
    return answered and run.result.get("status", "converged") == "converged"


def _effort(run: Command) -> str:
    text = f"{duration(run.seconds)} (whole command {duration(run.whole)}), {run.megabytes:,.0f} MB"
    if "status" in run.result:
        text += f", {run.result['status']} at {run.result['cost']:,.1f} t"
    return text + ("" if _sound(run) else ", **unfinished**")


def _machine() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    libraries = ", ".join(f"{it} {version(it)}" for it in ("NumPy", "SciPy", "OpenSeesPy", "OpenTURNS"))
    processor = f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores"
    return f"{processor}, {platform.system()}; Python {platform.python_version()}, {libraries}."


def rewritten(page: str, part: str, rows: list[Row], machine: str) -> str:
    """With that part's rows in place of those it had."""
    before, old, after = re.split(f"{BEGIN}|{END}", page)
    lines = {name: re.findall(rf"^\| {name} \|.*", old, re.MULTILINE) for name in PARTS}
    lines[part] = [row.line(part) for row in rows]
    head = ["| part | case | Betapoint | peers | goal | met |", "|---|---|---|---|---|---|"]
    table = "\n".join([*head, *(line for own in lines.values() for line in own)])
    return f"{before}{BEGIN}\n\n{table}\n\n{machine}\n\n{END}{after}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)}; by default all")
    parser.add_argument("--print", action="store_true", help="only print the rows")
    parser.add_argument("--shrink", type=int, default=1, metavar="N", help="roofs N times smaller; implies --print")
    options = parser.parse_args()
    if unknown := [name for name in options.parts if name not in PARTS]:
        parser.error(f"there is no part '{unknown[0]}'; choose from {', '.join(PARTS)}")
    try:
        machine = _machine()
    except PackageNotFoundError as missing:
        parser.error(f"{missing.name} is not installed: pip install -e '.[peers]'")
    for name in options.parts or PARTS:
        rows = []
        with TemporaryDirectory() as folder:
            for row in PARTS[name](Roofs(Path(folder), options.shrink)):
                print(row.line(name), flush=True)
                rows.append(row)
        if not options.print and options.shrink == 1:
            PAGE.write_text(rewritten(PAGE.read_text(encoding="utf-8"), name, rows, machine), encoding="utf-8")


if __name__ == "__main__":
    main()
