"""The state of the model, in words."""

from dataclasses import replace

from betapoint.editing import places
from betapoint.editing.sheets import Locator
from betapoint.wording import counted
from betapoint_workbench.document import Document
from betapoint_workbench.widgets.banner import Headline

_COUNTED = {
    "design variable": ("design",),
    "random variable": ("random",),
    "limit state": ("limit_states",),
    "constraint": ("constraints",),
}


def headline(document: Document) -> Headline:
    data, diagnosis = document.editor.data, document.editor.diagnosis
    if diagnosis is None:
        return Headline("Checking the model…")
    if places.structure(data) and not places.names(data, "member"):
        return Headline("Type or paste the nodes; then the members, or draw them from node to node.")
    if mistakes := diagnosis.mistakes:
        first = f"{Locator(data).words(mistakes[0].address)}: {mistakes[0].cause}"
        moving = " The drawing shows how it can move freely." if diagnosis.motion is not None else ""
        more = f", and {counted(len(mistakes) - 1, 'more problem')}" if mistakes[1:] else ""
        return Headline(f"The model is not ready. {first}{more}.{moving}", commands=("problem",))
    if "truss" in data and not data.get("design"):
        text = "The structure is sound, and has nothing to optimise yet."
        return Headline(f"{text} Make numbers into design variables, or have it all set up.", commands=("set up",))
    if obstacle := diagnosis.obstacle:
        return Headline(
            f"It can be analysed, but not optimised. {Locator(data).words(obstacle.address)}: {obstacle.cause}."
        )
    stale = " The results so far are of the model before your edits." if document.stale and document.has_work else ""
    steered = " What you have changed by steering is not in it; Export design keeps that." * _is_steered(document)
    return Headline(f"The model is valid.{steered} Press Analyse or Optimise.{stale}")


def _is_steered(document: Document) -> bool:
    if not (document.opened and document.has_work):
        return False
    return (
        replace(document.controls.edits, mechanisms=())
        != document.position.run.source.controls(document.opened.problem).edits
    )


def status_line(document: Document) -> str:
    data, picked = document.editor.data, document.editor.picked
    homes = {kind: places.home_of(data, kind) for kind in ("node", "member")} | _COUNTED
    counts = {noun: len(places.table_at(data, home) or places.list_at(data, home)) for noun, home in homes.items()}
    chosen = [counted(len(ids), noun) for noun, ids in (("node", picked.nodes), ("member", picked.members)) if ids]
    facts = [counted(count, noun) for noun, count in counts.items() if count]
    return "  ·  ".join(facts + [f"picked: {' and '.join(chosen)}"] * bool(chosen))
