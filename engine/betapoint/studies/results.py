"""A study with the points that it has so far, and what they come to in words."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from betapoint.methods.findings import METHODS, SAMPLING
from betapoint.opt.strategies import STRATEGIES
from betapoint.studies.kinds import KINDS
from betapoint.studies.planning import strategy_title
from betapoint.studies.points import FAILED, ORDER, VALUES, Mark, Measure, Point, Value
from betapoint.studies.study import Study
from betapoint.wording import counted, number

SAME_COST, SAME_INDEX = 1e-3, 0.01  # within which two optima are one: relative, and absolute


@dataclass(eq=False)
class Results:
    study: Study
    points: dict[int, Point] = field(default_factory=dict)  # by their places among the study's cases
    outdated: bool = False  # the model has changed since
    _seen: dict[Measure, None] = field(default_factory=dict)

    def add(self, place: int, point: Point) -> None:
        self.points[place] = point
        self._seen |= dict.fromkeys(point.values)

    def copy(self, *, outdated: bool) -> "Results":
        return Results(self.study, dict(self.points), outdated, dict(self._seen))

    @property
    def missing(self) -> list[int]:
        return [place for place in range(len(self.study.cases)) if place not in self.points]

    @property
    def failures(self) -> list[int]:
        return sorted(place for place, point in self.points.items() if not point.sound)

    @property
    def measures(self) -> list[Measure]:
        """The design of an analysis is no result of it."""
        found = (it for it in self._seen if it.kind != "design" or self.study.plan.optimises)
        return sorted(found, key=lambda it: (ORDER.index(it.kind), it.kind == "effort" and it.name != "iterations"))

    @cached_property
    def _maximises(self) -> bool:
        return self.study.basis.draft.data.get("objective", {}).get("goal") == "max_reliability"

    @property
    def chief(self) -> Measure | None:
        """What the study is about."""
        plan = self.study.plan
        if plan.kind == "strategies":
            return VALUES
        kinds = ["lowest β", "β"]
        if plan.optimises:
            kinds = ["system β", *kinds] if self._maximises else ["total cost", "cost"]
        return next((it for kind in kinds for it in self._seen if it.kind == kind), None)

    def value(self, place: int, measure: Measure) -> Value | None:
        """None while the point has not been worked out."""
        return self.points[place].values.get(measure, FAILED) if place in self.points else None

    def target(self, measure: Measure) -> float | None:
        """Of an index, if it is the same at every point."""
        if measure.kind not in ("β", "lowest β"):
            return None
        own = measure.kind == "β"
        targets = {
            check.target
            for point in self.points.values()
            for check in point.checks
            if not own or check.name == measure.name
        }
        return targets.pop() if len(targets) == 1 and len(self.points) > 1 else None

    # In words

    @property
    def title(self) -> str:
        plan = self.study.plan
        names = " and ".join(it.name for it in plan.ranges)
        if plan.kind == "sweep" or not all(KINDS[plan.kind].is_about(it.name) for it in plan.ranges[:1]):
            return f"{'Optimum' if plan.optimises else 'β'} against {names}"
        return KINDS[plan.kind].title + (f": {names}" if plan.kind.startswith("scatter") or plan.ranges[1:] else "")

    def label(self, place: int) -> str:
        case, kind = self.study.cases[place], self.study.plan.kind
        if kind in ("strategies", "starts"):
            return strategy_title(case) if kind == "strategies" else f"start {place + 1}"
        return ", ".join(f"{name} = {number(value, 8)}" for name, value in case.settings.items())

    @property
    def method(self) -> str:
        """Sentences on how the points were had."""
        plan, options = self.study.plan, self.study.plan.options
        if plan.kind == "strategies":
            text = "Each strategy begins at the same start."
        elif plan.optimises:
            by = f", with the constraints by {METHODS[options.method][0]}" * (options.method != "form")
            text = f"Each point is optimised with the strategy {STRATEGIES[plan.strategy].title}{by}."
        else:
            sampling = f", with seed {options.seed}, to a cov of {options.cov:g}" * (options.method in SAMPLING)
            text = f"Each point is analysed by {METHODS[options.method][0]}{sampling}."
        return " ".join([text, *self.study.remarks])

    @property
    def standing(self) -> str:
        """Sentences on how far it has got, and on what it has found."""
        count, failures = len(self.study.cases), self.failures
        words = ["" if len(self.points) == count else f"{len(self.points):,} of ", f"{counted(count, 'point')}."]
        if failures:
            what = "found no optimum" if self.study.plan.optimises else "without a full result"
            where = f"{', the first' * (len(failures) > 1)} at {self.label(failures[0])}"
            words.append(f" {len(failures):,} {what}{where}: {self.points[failures[0]].message}.")
        return " ".join(["".join(words), *self._conclusion()])

    def optima(self) -> list[list[int]]:
        """The places of the runs that converged, grouped by the value of their objective. The best come first."""
        if (chief := self.chief) is None:
            return []
        found = [(it.values[chief], place) for place, it in self.points.items() if it.sound]
        sign, groups, best = -1 if chief.is_index else 1, list[list[int]](), 0.0
        for value, place in sorted((sign * it.number, place) for it, place in found if it.number is not None):
            if not groups or value - best > (SAME_INDEX if chief.is_index else SAME_COST * abs(best)):
                groups, best = [*groups, []], value
            groups[-1].append(place)
        return groups

    def _beaten(self) -> list[int]:
        """The points of a trade-off, or along a budget, whose design a stricter neighbour's would improve on."""
        plan, chief = self.study.plan, self.chief
        kind = KINDS[plan.kind]
        if not (chief and kind.optimises and len(plan.ranges) == 1 and kind.is_about(plan.ranges[0].name)):
            return []
        sign, settings = -1 if chief.is_index else 1, plan.ranges[0].values
        sound = (place for place, it in self.points.items() if it.sound and it.values[chief].mark == Mark.EXACT)
        beaten, best = [], math.inf
        for place in sorted(sound, key=lambda place: -sign * settings[place]):
            value = sign * (self.points[place].values[chief].number or 0.0)
            beaten += [place] * (value - best > (SAME_INDEX if chief.is_index else SAME_COST * abs(best)))
            best = min(best, value)
        return beaten

    def _conclusion(self) -> Iterator[str]:
        kind, chief = self.study.plan.kind, self.chief
        if kind == "starts" and chief and (groups := self.optima()):
            best, *others = (self.points[group[0]].values[chief].text for group in groups)
            yield f"The best {chief.title}, {best}, is reached from {counted(len(groups[0]), 'start')}."
            if others:
                yield f"The others end at {counted(len(others), 'worse value')}, from {others[0]} on."
        if beaten := self._beaten():
            yield f"At {self.label(beaten[0])} the optimum is only a local one: a stricter point does better."
        if kind == "strategies":
            runs = {place: it.values[VALUES] for place, it in self.points.items() if it.status == "converged"}
            if len(runs) > 1:
                place = min(sorted(runs), key=lambda it: runs[it].number or 0)
                yield f"{self.label(place)} needs the fewest values of the model, {runs[place].text}."


def is_drawn(value: Value | None) -> bool:
    """Whether it may lie on a curve or shape a contour."""
    return value is not None and value.mark in (Mark.EXACT, Mark.ESTIMATE)
