"""The ten lowest mechanisms of frames of several sizes, with the proof; and the optimum of each."""

import time
from itertools import islice

from betapoint.editing.places import put
from betapoint.editing.templates import TEMPLATES
from betapoint.editing.writing import Data, project_text
from betapoint.methods.mechanisms import mechanisms
from betapoint.problem.instance import Instance
from betapoint.problem.meter import Meter
from betapoint.process import tune_process
from betapoint.runs.driver import drive
from betapoint.runs.tree import Run, Source, bind
from betapoint.shipped import samples


def tall(*, normal: bool, interaction: bool) -> str:
    """Four storeys and three bays, with a variable for each section and each load: 24 in all."""
    data: Data = TEMPLATES["portal"].project({"bays": 3, "storeys": 4, "span": 6, "height": 3.5, "gravity": 110})
    random = {name: it for name, it in data["random"].items() if name.startswith("M")}
    loads = []
    for number, (node, fx, _, _) in enumerate(data["frame"]["loads"]):
        random[f"P{node}"] = {"distribution": "gumbel", "mean": (40 if fx else 100) + number, "cov": 0.3 if fx else 0.2}
        loads.append([node, f"P{node}", 0, 0] if fx else [node, 0, f"-P{node}", 0])
    random = {name: {**it, "distribution": "normal"} if normal else it for name, it in random.items()}
    faces = {("frame", "sections", it, "interaction"): [[1, 0.03], [0.86, 0.09]] for it in data["frame"]["sections"]}
    return project_text(put(data, {("random",): random, ("frame", "loads"): loads, **(faces if interaction else {})}))


def main() -> None:
    tune_process()
    frames = {
        "the paper's": samples()["two-storey-frame"].read_text(encoding="utf-8"),
        "4 × 3, normal": tall(normal=True, interaction=False),
        "4 × 3, lognormal and Gumbel": tall(normal=False, interaction=False),
        "4 × 3, normal, with interaction": tall(normal=True, interaction=True),
    }
    print("| frame | ten lowest, s | time / the paper's | gap | optimum, s | mechanisms known | verdict |")
    print("|---|---|---|---|---|---|---|")
    first = 0.0
    for name, text in frames.items():
        problem = bind(run := Run(Source(name, text)))
        began = time.perf_counter()
        listing = mechanisms(Instance(problem, problem.design.start, Meter()))
        listed = time.perf_counter() - began
        first, last = first or listed, list(islice(drive(problem, run, None, {}), 100))[-1].nodes[-1]
        known, gap = len(last.state.controls.edits.mechanisms), listing.proof.gap
        verdict = f"{last.state.status}: {last.state.message}"
        print(
            f"| {name} | {listed:.1f} | {listed / first:.1f} | {gap:.3f} | {last.seconds:.0f} | {known} | {verdict} |"
        )


if __name__ == "__main__":
    main()
