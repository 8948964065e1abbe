"""What keeps a run from going round in circles. The merit function cannot: its weights change from step to step."""

from dataclasses import dataclass, replace

_SHORT = 0.02  # a setback after a shorter step comes from the searches' noise
_USUAL_SETBACKS = 2
_USUAL_UPSETS = 3


@dataclass(frozen=True)
class Record:
    front: tuple[tuple[float, float], ...] = ()  # cost and violation of each design that no other has beaten in both
    setbacks: int = 0  # long steps to a design that an earlier one beats, less the steps that have since gained
    upsets: int = 0  # such short steps, and final checks that did not end the run

    @property
    def caution(self) -> float:
        """The share of the move limit that a step may use."""
        return 0.5 ** max(0, self.setbacks - _USUAL_SETBACKS)

    @property
    def noisy(self) -> bool:
        """Whether a loose ε would keep the run from ever ending."""
        return self.upsets > _USUAL_UPSETS

    def after_step(self, length: float, cost: float, violation: float) -> "Record":
        if any(earlier < cost and violated < violation for earlier, violated in self.front):
            return (
                replace(self, upsets=self.upsets + 1) if length < _SHORT else replace(self, setbacks=self.setbacks + 1)
            )
        front = tuple(pair for pair in self.front if pair[0] < cost or pair[1] < violation)
        gained = len(front) < len(self.front)
        return replace(self, front=(*front, (cost, violation)), setbacks=max(0, self.setbacks - gained))

    def after_check(self) -> "Record":
        """Earlier designs were judged by estimates, and are no measure."""
        return Record(upsets=self.upsets + 1)
