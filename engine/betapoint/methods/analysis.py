"""One analysis, by any method."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from betapoint.methods import sampled, shortlist
from betapoint.methods.collapse import Proof, completed
from betapoint.methods.findings import SAMPLING, Analysis, Finding, Options
from betapoint.methods.modes import system
from betapoint.methods.proving import global_search
from betapoint.methods.searching import linearised, local_points, searched, second_order
from betapoint.problem.analysis import assessed, without_limit_states
from betapoint.problem.instance import Instance
from betapoint.problem.results import Basis, totals
from betapoint.problem.survey import survey
from betapoint.rel.nesting import SAFE


@np.errstate(all="ignore")
def analyse(instance: Instance, options: Options, tell: sampled.Told = lambda *_: None) -> Analysis:
    """`tell` hears of each sampled estimate as it improves."""
    instance, proof = completed(instance, options.seconds if options.method == "global" else None)
    return replace(_analysed(instance, options, proof, tell), mechanisms=instance.problem.edits.mechanisms, proof=proof)


def _analysed(instance: Instance, options: Options, proof: Proof | None, tell: sampled.Told) -> Analysis:
    states, union = instance.problem.limit_states, None
    if options.method in ("mvfo", "mmv"):
        findings = linearised(instance, options)
        assessment = replace(without_limit_states(instance), limit_states=tuple(it.result for it in findings))
        return Analysis(options, assessment, tuple(findings), None, None)
    if instance.problem.large and options.surveys:
        points, estimates = shortlist.analysed(survey(instance), named=states.chosen(options.searched))
    else:
        points, estimates = searched(instance, options), None
    if options.method == "global":
        points, findings = global_search(instance, points, options, list(range(len(states.items))), proof)
    first_order = assessed(instance, points)
    if estimates:
        first_order = estimates.completing(first_order)
    results = first_order.limit_states
    if options.method == "sorm":
        findings = [second_order(instance, points, item, result) for item, result in enumerate(results)]
    elif options.method in SAMPLING and results:
        *samples, union = sampled.sample_all(instance, points, options, tell)
        findings = [
            sampled.finding(result, estimate, options) for result, estimate in zip(results, samples, strict=True)
        ]
    elif options.method != "global":
        listed = options.starts or options.start
        findings = [
            Finding(it, it, design_points=local_points(instance, points, item, it) if listed else ())
            for item, it in enumerate(results)
        ]
    assessment = replace(first_order, limit_states=tuple(finding.result for finding in findings))
    linear = system(states, points, first_order)
    if instance.economy and (instance.economy.systemic or instance.economy.has_budget):
        pf = union.pf if union and union.pf else linear.pf if linear else None if states.items else 0.0
        index = None if pf is None else float(np.clip(-ndtri(pf), -SAFE, SAFE))
        assessment = replace(assessment, totals=totals(instance, index, Basis.ESTIMATE if union else Basis.EXACT))
    return Analysis(options, assessment, tuple(findings), points, linear, union)
