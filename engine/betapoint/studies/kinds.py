"""The kinds of study. It loads nothing heavy, so that --help is quick."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Kind:
    title: str
    summary: str
    optimises: bool | None  # None leaves that to the engineer
    ranges: tuple[int, ...]  # how many things may be varied
    subjects: tuple[str, ...] = ()  # what it varies first, by the last part of a knob's name; else anything

    def is_about(self, knob: str) -> bool:
        return not self.subjects or knob.rpartition(".")[2] in self.subjects


KINDS = {
    "sweep": Kind("Sweep", "Vary one or two of anything named, and analyse or optimise at each point.", None, (1, 2)),
    "trade-off": Kind(
        "Cost against target β",
        "What reliability costs: the optimum for each target.",
        True,
        (1, 2),
        ("target", "system_target"),
    ),
    "budget": Kind(
        "β against budget",
        "The most reliable design that each budget buys, after Kuschel and Rackwitz.",
        True,
        (1, 2),
        ("budget",),
    ),
    "scatter": Kind(
        "β against scatter",
        "The scatter of one variable at a time, after Thoft-Christensen.",
        False,
        (1, 2),
        ("cov", "std"),
    ),
    "scatter-map": Kind(
        "β against two scatters",
        "The scatter of two variables together, after Thoft-Christensen.",
        False,
        (2,),
        ("cov", "std"),
    ),
    "starts": Kind(
        "Optimum from many starts", "Whether starts all over the bounds lead to the same optimum.", True, (0,)
    ),
    "strategies": Kind(
        "Compare strategies", "Each strategy's optimum and effort, as in Stocki, Siemaszko and Kleiber.", True, (0,)
    ),
}
