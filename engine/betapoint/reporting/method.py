"""How the figures were found, and with which settings."""

from collections.abc import Iterator, Sequence

from betapoint import __version__
from betapoint.model.errors import listed
from betapoint.opt.strategies import STRATEGIES
from betapoint.problem.results import BETA_TOLERANCE, CONSTRAINT_TOLERANCE
from betapoint.rel.form import EPSILON
from betapoint.reporting import framing
from betapoint.reporting.content import Block, Cell, Paragraph, Reading, Table, rounded, stated
from betapoint.reporting.dossier import Dossier

_FORM = (
    "Each reliability index β is found by the first-order reliability method (FORM). It is the distance, in the space "
    "of independent standard normal variables, from the origin to the design point: the likeliest point at which the "
    "limit state fails. Then Pf = Φ(−β). Each way to fail, such as {}, is searched on "
    "its own, and the lowest index counts. FORM ignores the curvature of the limit state, and a search cannot prove "
    "that no nearer point exists."
)
_SURVEY = (
    "With so many limit states, all are first estimated, by FORM on a model of each response that is fitted to a few "
    "analyses of the truss. Those that could matter are then searched on the truss itself. The rest are marked est."
)
_SQP = (
    "The design is optimised by sequential quadratic programming, which finds a local optimum. The final check "
    "evaluates every limit state and constraint on the full model, whatever the run had estimated or set aside."
)


def blocks(dossier: Dossier) -> Iterator[Block]:
    if dossier.problem.limit_states.items and len(dossier.problem.randomness.axes):
        ways = "a mechanism" if dossier.problem.frame else "tension, compression or buckling"
        yield Paragraph(_FORM.format(ways))
    if dossier.surveyed:
        yield Paragraph(_SURVEY)
    if dossier.problem.frame:
        yield from framing.method(dossier)
    if dossier.optimised:
        yield Paragraph(_SQP)
    yield Table("Settings", ("setting", "value"), list(_settings(dossier)), headed=False)


def _settings(dossier: Dossier) -> Iterator[Sequence[Cell]]:
    problem, request, controls = dossier.problem, dossier.request, dossier.controls
    yield "program", f"Betapoint {__version__}"
    if problem.limit_states.items:
        yield "tolerance on β", stated(BETA_TOLERANCE)
    if problem.constraints.items:
        yield "tolerance on constraints", Reading(CONSTRAINT_TOLERANCE, f"{CONSTRAINT_TOLERANCE:.2%}")
    if second := list(controls.exact_methods):
        yield "by SORM (Breitung)", listed(second, 12)
    if dossier.verdicts and request.seed is not None:
        yield "seed of Verify", request.seed
    searching = bool(problem.limit_states.items and len(problem.randomness.axes))
    if not (dossier.optimised and (state := dossier.state)):
        if searching:
            yield "ε of the searches", stated(EPSILON)
        return
    used = [STRATEGIES[name] for name in dict.fromkeys(node.state.controls.strategy for node in request.line[1:])]
    yield from (("strategy", f"{strategy.title}. {strategy.summary}") for strategy in used)
    controls = state.controls
    if searching:
        yield "ε of the searches in the run", "adaptive" if controls.epsilon is None else stated(controls.epsilon)
        yield "searches start from", "the last design points" if controls.reuse_points else "the origin"
    yield "tolerance on the optimum", stated(controls.tolerance)
    yield "move limit", stated(controls.move_limit)
    if problem.structure:
        yield "structural sensitivities", str(controls.sensitivities or "direct or adjoint, whichever is cheaper")
    if state.selection:
        sifted = "; no other combination can be better" if state.selection.exhausted else ""
        yield "combinations tried from the catalogues", f"{state.selection.count:,}{sifted}"
    calls = state.calls
    yield (
        "evaluations",
        f"{calls.values:,} values, {calls.gradients:,} gradients, {calls.verification:,} for verification",
    )
    yield "time of the run, in seconds", rounded(request.line[-1].seconds, 3)
