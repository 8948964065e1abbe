"""One model's results at a batch of points: from memory where it has them, and else from the current executor."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice
from math import ceil
from uuid import uuid4

import numpy as np

from betapoint.arrays import Floats
from betapoint.model.outside import Consent, OutsideModel
from betapoint.outside.calls import Call
from betapoint.outside.failure import ModelError
from betapoint.outside.files import files_of, stamps
from betapoint.parallel.executor import Watch, WorkerLost, current

_REMEMBERED = 50_000  # points of one model
_TURNS, _LARGEST_SHARE = 4, 250  # items for each worker, and points in one


@dataclass
class Memory:
    """What this process knows of a model while its files stay as they are."""

    stamp: object = None
    edition: str = ""
    results: dict[bytes, Floats] = field(default_factory=dict)
    silent: bool = False  # it has been seen to give no derivatives
    audited: set[tuple[int, int]] = field(default_factory=set)  # the derivatives that it gives and that were checked

    def renew(self, stamp: object) -> None:
        vars(self).update(vars(Memory(stamp, uuid4().hex)))


@lru_cache(maxsize=16)  # by the consent, so that it serves a problem's edited copies too
def _memory(token: str, entry: str) -> Memory:
    return Memory()


@dataclass(frozen=True)
class Runner:
    entry: str
    model: OutsideModel
    consent: Consent
    seconds: float

    @property
    def memory(self) -> Memory:
        memory, files = _memory(self.consent.token, self.entry), files_of(self.model, self.consent.folder)
        stamp = self.model.text, self.model.inputs, self.model.outputs, stamps(files)
        if stamp != memory.stamp:
            memory.renew(stamp)
        return memory

    def __call__(self, points: Floats, watch: Watch) -> Floats:
        """(points, outputs, 1 + inputs): values, and the derivatives that it gives.

        Where an input is undefined, so are the outputs, and the model is not asked.
        """
        memory, points = self.memory, points + 0.0  # which makes one point of −0 and 0
        keys, defined = [point.tobytes() for point in points], np.isfinite(points).all(axis=1)
        remembered = memory.results
        # A copy, since another thread of a Dask worker may make the memory forget.
        known = {key: result for key in keys if (result := remembered.get(key)) is not None}
        if new := {keys[row]: row for row in np.flatnonzero(defined).tolist() if keys[row] not in known}:
            for key, result in zip(new, self._run(points[list(new.values())], memory, watch), strict=True):
                known[key] = remembered[key] = result  # at once, so that a pause loses none
        for key in list(islice(remembered, max(0, len(remembered) - _REMEMBERED))):
            remembered.pop(key, None)
        unknown = np.full((len(self.model.outputs), 1 + points.shape[1]), np.nan)
        return np.array([known.get(key, unknown) for key in keys]).reshape(-1, *unknown.shape)

    def failure(self, cause: str, point: Floats) -> ModelError:
        self.memory.renew(None)
        return ModelError(self.entry, cause, dict(zip(self.model.inputs, point.tolist(), strict=True)))

    def _run(self, points: Floats, memory: Memory, watch: Watch) -> Iterator[Floats]:
        executor, call = current(), Call(self.entry, self.model, self.consent.folder, self.seconds, memory.edition)
        size = min(ceil(len(points) / (_TURNS * executor.workers)), _LARGEST_SHARE)
        shares, done = np.split(points, range(size, len(points), size)), 0
        try:
            with closing(executor.ordered(call, shares, watch)) as results:
                for share in results:
                    done += 1
                    yield from share
        except WorkerLost as error:
            raise self.failure(f"at or just after this point, {error}", shares[done][0]) from None
        except ModelError:
            memory.renew(None)  # the user will mend it, perhaps in a file that we know nothing of
            raise
