"""Random small frames, and answers for them that share nothing with the engine: by nodal velocities and brute force."""

import json
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import linprog

FACES = [[1, 0.05], [0.8, 0.15]]


@dataclass
class Frame:
    """Variable i is X{i}. The first are the sections' moments, and then there is one for each load."""

    points: np.ndarray
    members: list  # start, end, section
    held: dict
    loads: list  # node, direction, sign
    means: np.ndarray
    stds: np.ndarray
    distributions: tuple = ("normal", "normal")
    faces: list | None = None

    @property
    def sections(self):
        return len(self.means) - len(self.loads)

    def text(self, requirements="[limit_states]\ncollapse = { collapse = true }"):
        forces = [
            [node + 1, *(f"{sign}*X{self.sections + row}" if way == axis else 0 for axis in range(3))]
            for row, (node, way, sign) in enumerate(self.loads)
        ]
        faces = f", interaction = {self.faces}" if self.faces else ""
        return "\n".join(
            [
                "format = 1\n[random]",
                *(
                    f'X{i} = {{ distribution = "{self.distributions[i >= self.sections]}", mean = {m}, std = {s} }}'
                    for i, (m, s) in enumerate(zip(self.means, self.stds, strict=True))
                ),
                f"[frame]\nnodes = {[[i, *at] for i, at in enumerate(self.points.tolist(), 1)]}",
                f"members = {json.dumps([[i, a + 1, b + 1, f's{s}'] for i, (a, b, s) in enumerate(self.members, 1)])}",
                f"supports = {json.dumps([[node + 1, held] for node, held in self.held.items()])}",
                f"loads = {json.dumps(forces)}",
                *(f'sections.s{i} = {{ moment = "X{i}"{faces} }}' for i in range(self.sections)),
                requirements,
            ]
        )

    def kinematics(self):
        """Elongations, hinge rotations and each load's movement, as rows over the free velocities."""
        free = np.array([[way not in self.held.get(n, "") for way in "xyr"] for n in range(len(self.points))])
        unit = np.eye(free.size).reshape(*free.shape, -1)[..., free.ravel()]
        stretches, rotations = [], []
        for a, b, _ in self.members:
            (dx, dy), moved = self.points[b] - self.points[a], unit[b] - unit[a]
            chord = (dx * moved[1] - dy * moved[0]) / (dx**2 + dy**2)
            stretches.append((dx * moved[0] + dy * moved[1]) / np.hypot(dx, dy))
            rotations += [unit[a, 2] - chord, unit[b, 2] - chord]
        return np.array(stretches), np.array(rotations), np.array([sign * unit[n, way] for n, way, sign in self.loads])

    def margins(self):
        """In bending: the factors of the variables in every distinct safety margin."""
        stretches, rotations, movements = self.kinematics()
        motions, found = null_space(stretches), {}
        section = np.eye(self.sections)[np.repeat([it[2] for it in self.members], 2)]
        for rigid in combinations(rotations @ motions, motions.shape[1] - 1):
            if (one := null_space(np.array(rigid).reshape(-1, motions.shape[1]), 1e-9)).shape[1] == 1:
                for velocity in (motions @ one[:, 0], -motions @ one[:, 0]):
                    margin = np.append(np.abs(rotations @ velocity) @ section, -movements @ velocity)
                    if np.abs(margin[self.sections :]).max() > 1e-8:
                        margin /= np.abs(margin).max()
                        found[tuple((margin + 1.234e-8).round(7) + 0.0)] = margin
        return np.array(list(found.values())).reshape(-1, len(self.means))

    def load_factor(self, x):
        """By the static programme."""
        stretches, rotations, movements = self.kinematics()
        count, rows, limits = len(self.members), [], []
        for end in range(2 * count):
            for a, b in self.faces or [[1, 0]]:
                for bending, axial in ((a, b), (a, -b), (-a, b), (-a, -b)):
                    rows.append(axial * np.eye(3 * count + 1)[end // 2] + bending * np.eye(3 * count + 1)[count + end])
                    limits.append(x[self.members[end // 2][2]])
        balance = np.column_stack([stretches.T, rotations.T, -x[self.sections :] @ movements])
        best = linprog(-np.eye(3 * count + 1)[-1], rows, limits, balance, np.zeros(len(balance)), (None, None))
        return np.inf if best.status == 3 else -best.fun


_LAYOUTS = [  # points, members, feet
    ([(0, 0), (0, 4), (4, 4), (8, 4), (8, 0)], [(0, 1), (1, 2), (2, 3), (3, 4)], [0, 4]),
    ([(0, 0), (0, 4), (3, 5.5), (6, 5.5), (9, 4), (9, 0)], [(0, 1), (1, 2), (2, 3), (3, 4), (4, 5)], [0, 5]),
    (
        [(0, 0), (0, 4), (3, 4), (6, 4), (6, 0), (11, 4), (11, 0)],
        [(0, 1), (1, 2), (2, 3), (3, 4), (3, 5), (5, 6)],
        [0, 4, 6],
    ),
    (
        [(0, 0), (0, 3), (0, 6), (3, 6), (6, 6), (6, 3), (6, 0)],
        [(0, 1), (1, 2), (2, 3), (3, 4), (4, 5), (5, 6), (1, 5)],
        [0, 6],
    ),
    ([(0, 0), (3, 0), (6, 0), (10, 0), (14, 0)], [(0, 1), (1, 2), (2, 3), (3, 4)], [0, 2, 4]),
]


def random_frame(seed, layouts=_LAYOUTS, **others):
    random = np.random.default_rng(seed)
    points, members, feet = layouts[random.integers(len(layouts))]
    points = np.array(points, dtype=float) + random.uniform(-0.7, 0.7, (len(points), 2)) * (random.random() < 0.5)
    sections = random.integers(1, 4)
    held = {node: str(random.choice(["xyr", "xyr", "xy", *["y"] * (node != feet[0])])) for node in feet}
    free = [node for node in range(len(points)) if node not in feet]
    loads = [
        (int(random.choice(free)), int(random.choice([0, 1, 1, 2])), int(random.choice([-1, 1]))) for _ in range(3)
    ]
    loads.append((free[-1] if len(feet) == 3 and len(points) == 5 else free[1], 1, -1))
    means = np.append(random.uniform(80, 200, sections), random.uniform(10, 45, len(loads)))
    covs = np.append(random.uniform(0.03, 0.15, sections), random.uniform(0.1, 0.6, len(loads)))
    typed = [(a, b, int(random.integers(sections))) for a, b in members]
    return Frame(points, typed, held, loads, means, means * covs, **others)
