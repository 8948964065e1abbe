"""The search of the catalogues against trying every cheaper combination, with a solver of this file's own."""

import re
import time
import tomllib
from itertools import product
from pathlib import Path

import numpy as np

from betapoint.problem.problem import Problem
from betapoint.process import tune_process
from betapoint.runs.driver import drive
from betapoint.runs.tree import Run, Source

ROOT = Path(__file__).parents[1]
LISTS = 16
# The least and the greatest size, and how many there are in a list.
PROJECTS = {
    "tests/cases/truss-10.toml": (0.1, 35, 5),
    "tests/cases/truss-25.toml": (0.01, 3.4, 6),
    "tests/cases/truss-10-frequency.toml": (6.5e-5, 5e-3, 4),
}


class Truss:
    """Of those three projects, whose numbers are plain or named constants."""

    def __init__(self, project: dict) -> None:
        self.project, truss = project, project["truss"]
        points = {id: np.array(point, dtype=float) for id, *point in truss["nodes"]}
        self.axes, held = len(points[1]), {node for node, _ in truss["supports"]}
        free = [node for node in points if node not in held]
        self.at = {node: np.kron(np.equal(free, node), np.eye(self.axes)) for node in points}
        count, size = len(project["design"]), self.axes * len(free)
        self.weights, self.stress = np.zeros(count), np.zeros((len(truss["members"]), size))
        self.stiffness, self.mass = np.zeros((2, count, size, size))
        for row, (_, start, end, name) in enumerate(truss["members"]):
            group, a, b, chord = truss["groups"][name], self.at[start], self.at[end], points[end] - points[start]
            variable, length = list(project["design"]).index(group["area"]), np.linalg.norm(chord)
            stretch, weight = chord / length @ (b - a), self.value(group["density"]) * length
            self.stress[row] = self.value(group["modulus"]) / length * stretch
            self.stiffness[variable] += np.outer(stretch, self.stress[row])
            self.mass[variable] += weight / 6 * (a.T @ a + b.T @ b + (a + b).T @ (a + b))
            self.weights[variable] += weight

    def value(self, quantity: float | str) -> float:
        return self.project["constants"][quantity] if isinstance(quantity, str) else quantity

    def holds(self, areas: np.ndarray) -> np.ndarray:
        truss, stiffness = self.project["truss"], np.tensordot(areas, self.stiffness, 1)
        if "masses" in truss:
            added = sum(self.value(mass) * self.at[node].T @ self.at[node] for node, mass in truss["masses"])
            root = np.linalg.inv(np.linalg.cholesky(np.tensordot(areas, self.mass, 1) + added))
            frequencies = np.sqrt(np.linalg.eigvalsh(root @ stiffness @ root.mT)) / (2 * np.pi)
            return (frequencies[:, :3] >= [7, 15, 20]).all(axis=1)
        met = np.ones(len(areas), dtype=bool)
        for cases in truss.get("combinations", {"all": truss["load_cases"]}).values():
            forces = (force for case in cases for force in truss["load_cases"][case]["forces"])
            moved = np.linalg.solve(stiffness, sum(np.array(list(map(self.value, f))) @ self.at[n] for n, *f in forces))
            for limit in self.project["constraints"].values():
                if "node" in limit:
                    response = moved @ self.at[limit["node"]][["xyz".index(limit["direction"])]].T
                else:
                    rows = [it[3] == limit.get("group") or it[0] == limit.get("member") for it in truss["members"]]
                    response = moved @ self.stress[rows].T
                least, most = (self.value(limit.get(key, limit["limit"])) for key in ("compression_limit", "limit"))
                met &= ((-least <= response) & (response <= most)).all(axis=1)
        return met

    def any_cheaper(self, sizes: np.ndarray, cost: float) -> bool:
        tails = np.array(list(product(sizes, repeat=len(self.weights) - 3)))
        for head in product(sizes, repeat=3):
            areas = np.hstack([np.tile(head, (len(tails), 1)), tails])
            if self.holds(areas[areas @ self.weights < cost * (1 - 1e-7)]).any():
                return True
        return False


def main() -> None:
    tune_process()
    print(
        "| project | combinations | cheapest found | median tried | median s | slowest s |\n|---|---|---|---|---|---|"
    )
    for path, (least, most, count) in PROJECTS.items():
        text, rows = (ROOT / path).read_text(encoding="utf-8"), []
        truss = Truss(tomllib.loads(text))
        for rng in map(np.random.default_rng, range(LISTS)):
            sizes = np.array(
                [least * rng.uniform(1, 10), *rng.uniform(least, most, count - 2), most * rng.uniform(0.85, 1)]
            )
            source = Source(path, re.sub(r"bounds = \[[^]]*]", rf"\g<0>, catalogue = {sizes.tolist()}", text))
            began = time.perf_counter()
            *_, run = drive(Problem(source.project), Run(source), None, {})
            state, seconds = run.nodes[-1].state, time.perf_counter() - began
            cost = state.iterate.design @ truss.weights if state.status == "converged" else np.inf
            rows.append((not truss.any_cheaper(sizes, cost), state.selection.count, seconds))
        found, tried, seconds = np.transpose(rows)
        figures = (
            f"{found.sum():.0f} of {LISTS} | {np.median(tried):.0f} | {np.median(seconds):.1f} | {seconds.max():.1f}"
        )
        print(f"| `{Path(path).stem}` | {count ** len(truss.weights):,} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
