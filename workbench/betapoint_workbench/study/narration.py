"""The state of the studies, in words."""

from betapoint_workbench.studies import Studies
from betapoint_workbench.widgets.banner import Headline


def headline(studies: Studies) -> Headline:
    results, working, visit = studies.shown, studies.working, studies.visit
    lead, back = (f"The model is now a point of a study: {visit.label}. ", ("leave point",)) if visit else ("", ())
    if working:
        return Headline(f"{lead}{working.title}: working… {working.standing}", commands=("cancel study", *back))
    if results is None:
        return Headline(f"{lead}Choose a study and its ranges, and press Start.", commands=back)
    if not visit and studies.is_outdated(results):
        return Headline(f"Out of date: the model has changed since this study. {results.standing}", "bad")
    if len(results.points) < len(results.study.cases):
        text = f"{lead}Stopped after {results.standing}"
        return Headline(text, "bad" if results.failures else "plain", ("continue study", *back))
    if results.failures:
        return Headline(f"{lead}{results.standing}", "bad", back)
    return Headline(f"{lead}Done: {results.standing} Click a point to open it.", commands=back)


def status_line(studies: Studies, units: str) -> str:
    return "  ·  ".join(filter(None, [studies.shown.method if studies.shown else "", f"units: {units}" * bool(units)]))
