"""How numbers and results are put into words, alike on the command line and in the window."""

import math

from betapoint.problem.results import Reliability


def number(value: float | None, digits: int = 5) -> str:
    """That many significant digits; outside 0.001 to 10⁶, with an exponent that is a multiple of three."""
    if value is None or not math.isfinite(value):
        return "-"
    rounded = float(f"{value:.{digits}g}")
    if rounded == 0 or 1e-3 <= abs(rounded) < 1e6:
        return f"{rounded + 0.0:.12g}"
    mantissa, exponent = f"{rounded:.{digits}e}".split("e")
    shift = int(exponent) % 3
    return f"{float(mantissa) * 10**shift:.12g}e{int(exponent) - shift}"


def index(result: Reliability) -> str:
    """β, a bound on it, or the word that there is none."""
    if result.beta is None:
        return "failed"
    if result.beyond:
        return f"{'>' if result.beta > 0 else '<'} {result.beta:g}"
    return f"{result.beta:z.3f}"


def probability(result: Reliability) -> str:
    if result.pf is None:
        return "-"
    if result.beyond:
        return f"< {result.pf:.0e}" if result.pf < 0.5 else "1"
    return f"{result.pf:.2e}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
