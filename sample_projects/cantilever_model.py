"""The solver of the sample `outside-cantilever`. It serves as a Python function, and as a program."""

import json
import sys
from math import hypot


def solve(L, w, t, E, X, Y):
    """The stress at the root and the displacement of the tip."""
    sigma = 6 * L * Y / (w * t**2) + 6 * L * X / (w**2 * t)
    tip = 4 * L**3 / (E * w * t) * hypot(Y / t**2, X / w**2)
    return {"sigma": sigma, "tip": tip}


if __name__ == "__main__":
    json.dump(solve(**json.load(sys.stdin)), sys.stdout)
