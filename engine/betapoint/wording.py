"""How numbers and results are put into words, alike on the command line and in the window."""

import math

from betapoint.problem.results import Basis, Reliability, Slack, Totals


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


def reading(result: Reliability | Slack, roughly: str = "~") -> str:
    """β, a bound on it or a margin, or the word that there is none. What is not exact never looks so."""
    if result.basis == Basis.NONE:
        return "off"
    mark = {Basis.ROUGH: f"{roughly} ", Basis.ESTIMATE: "est. "}.get(result.basis, "")
    if isinstance(result, Slack):
        return f"{mark}{result.margin:z.1%}"
    if result.beta is None:
        return "failed"
    if result.beyond:
        return f"{mark if result.basis == Basis.ESTIMATE else ''}{'>' if result.beta > 0 else '<'} {result.beta:g}"
    return f"{mark}{result.beta:z.{2 if mark else 3}f}"


def probability(result: Reliability) -> str:
    if result.pf is None:
        return "-"
    if result.beyond:
        return f"< {result.pf:.0e}" if result.pf < 0.5 else "1"
    return f"est. {result.pf:.0e}" if result.basis == Basis.ESTIMATE else f"{result.pf:.2e}"


def totals_in_words(totals: Totals) -> list[str]:
    """Phrases for what rests on the series system."""
    mark = "est. " if totals.basis >= Basis.ESTIMATE else ""
    words = [] if totals.pf is None else [f"system Pf {mark}{totals.pf:.2e} (β {totals.index:z.3f})"]
    if totals.failure_cost:
        words.append(f"total cost {mark}{number(totals.total_cost, 6)}")
    return words


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
