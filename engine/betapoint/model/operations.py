"""The operations of the formula language, each with its exact partial derivatives."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np


class Operation(NamedTuple):
    value: Callable[..., Any]
    partials: tuple[Callable[..., Any], ...]  # one per operand, as a function of the result y and the operands


FUNCTIONS = {
    "sqrt": Operation(np.sqrt, (lambda y, a: 0.5 / y,)),
    "exp": Operation(np.exp, (lambda y, a: y,)),
    "log": Operation(np.log, (lambda y, a: 1 / a,)),
    "log10": Operation(np.log10, (lambda y, a: 1 / (a * np.log(10)),)),
    "sin": Operation(np.sin, (lambda y, a: np.cos(a),)),
    "cos": Operation(np.cos, (lambda y, a: -np.sin(a),)),
    "tan": Operation(np.tan, (lambda y, a: 1 + y * y,)),
    "asin": Operation(np.arcsin, (lambda y, a: 1 / np.sqrt(1 - a * a),)),
    "acos": Operation(np.arccos, (lambda y, a: -1 / np.sqrt(1 - a * a),)),
    "atan": Operation(np.arctan, (lambda y, a: 1 / (1 + a * a),)),
    "sinh": Operation(np.sinh, (lambda y, a: np.cosh(a),)),
    "cosh": Operation(np.cosh, (lambda y, a: np.sinh(a),)),
    "tanh": Operation(np.tanh, (lambda y, a: np.cosh(a) ** -2.0,)),
    # On a kink one side's slope is taken. The average would be zero for abs, and strand a search that starts there.
    "abs": Operation(np.abs, (lambda y, a: np.where(a >= 0, 1.0, -1.0),)),
    "min": Operation(np.minimum, (lambda y, a, b: a <= b, lambda y, a, b: a > b)),
    "max": Operation(np.maximum, (lambda y, a, b: a >= b, lambda y, a, b: a < b)),
}

OPERATIONS = FUNCTIONS | {
    "+": Operation(np.add, (lambda y, a, b: 1.0, lambda y, a, b: 1.0)),
    "-": Operation(np.subtract, (lambda y, a, b: 1.0, lambda y, a, b: -1.0)),
    "*": Operation(np.multiply, (lambda y, a, b: b, lambda y, a, b: a)),
    "/": Operation(np.divide, (lambda y, a, b: 1 / b, lambda y, a, b: -y / b)),
    "^": Operation(
        np.power,
        (
            lambda y, a, b: np.where(b == 0, 0.0, b * a ** (b - 1)),
            lambda y, a, b: np.where(y == 0, 0.0, y * np.log(a)),
        ),
    ),
    "negate": Operation(np.negative, (lambda y, a: -1.0,)),
}
