"""Runs as readable tables."""

from collections.abc import Sequence

from betapoint.cli.tables import show_constraints, show_costs, show_effort, show_limit_states, show_table, show_title
from betapoint.model.errors import listed
from betapoint.opt.advice import Advice
from betapoint.opt.state import State, Status
from betapoint.problem.problem import Problem
from betapoint.runs.script import Script, script_text
from betapoint.runs.summary import change_in_words, comparisons, effect_in_words, in_words, size_in_words, standing
from betapoint.runs.tree import Node, Run
from betapoint.wording import counted, number, reading

_COLUMNS = {"iteration": 9, "cost": 14, "lowest beta": 13, "unmet": 7, "set aside": 11, "epsilon": 9, "calls": 10}
_MOST_COMPARED = 30
_MOST_PRICED = 15
_LETTERS = str.maketrans({"β": "beta", "α": "alpha", "ε": "epsilon", "≤": "<="})


def show_heading(problem: Problem) -> None:
    show_title(problem)
    print()
    _line(list(_COLUMNS))


def show_iteration(node: Node) -> None:
    state = node.state
    if node.intervention:
        print(f"  steering: {in_words(node.intervention)}")
    _line(_cells(state))
    if state.status == Status.RUNNING and state.message:
        print(f"  {state.message}")
    if back := [name for name in state.returned if name in state.controls.pinned]:
        print(f"  came back from being watched: {listed(back)}")
    if state.check and state.status == Status.RUNNING and not state.message and (missed := state.assessment.unmet):
        print(f"  the final check missed {listed(missed)}; the run goes on with everything brought back")


def show_optimum(problem: Problem, state: State, seconds: float) -> None:
    space, assessment = problem.design, state.assessment
    rows = []
    for i, (name, value) in enumerate(zip(space.names, assessment.design, strict=True)):
        note = {space.lower[i]: "at lower bound", space.upper[i]: "at upper bound"}.get(value, "")
        numbers = (number(x, 6) for x in (value, space.start[i], space.lower[i], space.upper[i]))
        notes = note if space.free[i] else "fixed", size_in_words(problem, i, value)
        rows.append([name, *numbers, ", ".join(filter(None, notes))])
    show_table(["<design variable", "value", "start", "lower", "upper", "<"], rows)
    show_limit_states(problem, assessment)
    show_constraints(assessment)
    compared = [
        [it.exact.name, it.mode, reading(it.believed), reading(it.exact), "" if it.exact.met else "MISSED"]
        for it in comparisons(state)
    ]
    show_table(["<final check of", "<mode", "believed", "exact", "<"], compared[:_MOST_COMPARED])
    if len(compared) > _MOST_COMPARED:
        print(f"and {len(compared) - _MOST_COMPARED} more, which --json lists")
    prices = [[change_in_words(it), effect_in_words(it, problem, state)] for it in state.prices[:_MOST_PRICED]]
    show_table(["<price of", "<"], ([text.translate(_LETTERS) for text in row] for row in prices))
    print(f"\n{state.status.capitalize()} after {counted(state.number, 'iteration')}: {state.message}.")
    show_costs(assessment)
    if state.selection and state.status == Status.CONVERGED and not (problem.economy and problem.economy.most_reliable):
        print(f"The continuous design that it began from costs {number(state.selection.bound, 7)}")
    show_effort(state.calls, seconds)


def show_history(problem: Problem, run: Run, chosen: Node | None, advice: Sequence[Advice]) -> None:
    show_title(problem)
    show_table(
        ["id", "parent", "<branch", *_COLUMNS, "<steering"],
        (
            [str(it.id), number(it.parent), run.branches[it.branch], *_cells(it.state), in_words(it.intervention)]
            for it in run.nodes
        ),
    )
    tips = [(name, run.tip(branch)) for branch, name in enumerate(run.branches)]
    show_table(
        ["<branch", "last id", "<status", "iterations", "cost", "lowest beta", "calls", "seconds"],
        (
            [
                name,
                str(tip.id),
                standing(tip.state),
                *_cells(tip.state)[:3],
                _cells(tip.state)[-1],
                f"{tip.seconds:.2f}",
            ]
            for name, tip in tips
        ),
    )
    if chosen is None:
        print("The run has no iteration yet; `resume` starts it.")
        return
    for each in advice:
        print(f"\n{'Warning' if each.warning else 'Advice'} at id {chosen.id}: {each.text.translate(_LETTERS)}")
        if each.remedy:
            print(
                *(f"    {line}" for line in script_text(Script(at={chosen.state.number: each.remedy})).splitlines()),
                sep="\n",
            )


def _cells(state: State) -> list[str]:
    assessment, controls = state.assessment, state.controls
    lowest = reading(assessment.lowest) if assessment.lowest else "-"
    counts = str(len(assessment.unmet)), str(len(controls.modes) + len(controls.held))
    epsilon = number(state.epsilon, 2)
    return [str(state.number), number(assessment.total_cost, 7), lowest, *counts, epsilon, f"{state.calls.values:,}"]


def _line(cells: Sequence[str]) -> None:
    print("".join(cell.rjust(width) for cell, width in zip(cells, _COLUMNS.values(), strict=True)), flush=True)
