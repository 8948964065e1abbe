"""The job that an executor is given: one model at some points, one after the other."""

import json
import signal
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from betapoint.arrays import Floats
from betapoint.model.errors import InputError, shorten
from betapoint.model.outside import OutsideModel, Program, Script
from betapoint.outside import host
from betapoint.outside.children import Child
from betapoint.outside.failure import ModelError
from betapoint.outside.files import command_line, script_path
from betapoint.outside.replies import BadReply, last_object, numbers_of
from betapoint.parallel.executor import Watch

_MOST_IDLE = 8
_idle: dict[tuple[Path, Script], tuple[str, Child]] = {}  # interpreters that have loaded a model, each of one edition


@dataclass(frozen=True)
class Call:
    entry: str
    model: OutsideModel
    folder: Path
    seconds: float
    edition: str  # with another, a Python file is loaded again

    def __call__(self, points: Floats, watch: Watch) -> Floats:
        """(points, outputs, 1 + inputs), as `numbers_of` has them."""
        code, results = self.model.code, []
        for point in points.tolist():
            watch()
            inputs = dict(zip(self.model.inputs, point, strict=True))
            try:
                if isinstance(code, Script):
                    results.append(self._hosted(code, inputs, watch))
                elif isinstance(code, Program):
                    results.append(self._run(code, inputs, watch))
                else:
                    results.append(self._called(code, inputs))
            except InputError as error:  # its file has gone, or a cluster's worker has never had it
                raise ModelError(self.entry, f"could not be started: {error.cause}", inputs) from None
        return np.array(results)

    def _called(self, function: Callable[..., Any], inputs: dict[str, float]) -> Floats:
        try:
            reply = host.plain(function(**inputs))
        except Exception as error:
            frames = error.__traceback__ and error.__traceback__.tb_next
            trace = "".join(traceback.format_exception(type(error), error, frames))
            raise ModelError(self.entry, _raised(f"{type(error).__name__}: {error}"), inputs, trace) from error
        try:
            return self._numbers(reply)
        except BadReply as error:
            raise ModelError(self.entry, str(error), inputs) from None

    def _run(self, program: Program, inputs: dict[str, float], watch: Watch) -> Floats:
        child = self._started(command_line(self.entry, program, self.folder), inputs, json.dumps(inputs) + "\n")
        try:
            self._answer(child, watch)
            if child.status:
                raise BadReply(_ended(child.status))
            return self._numbers(last_object(child.output()))
        except BadReply as error:
            raise ModelError(self.entry, str(error), inputs, child.complaints()) from None
        finally:
            child.end()

    def _hosted(self, script: Script, inputs: dict[str, float], watch: Watch) -> Floats:
        """An interpreter is kept only while all goes well."""
        child, numbers = self._interpreter(script, inputs), None
        try:
            child.ask(json.dumps(inputs).encode())
            if not (line := self._answer(child, watch)).endswith(b"\n"):
                raise BadReply(_ended(child.status))
            if host.RAISED in (reply := json.loads(line)):
                raise BadReply(_raised(reply[host.RAISED]))
            numbers = self._numbers(reply["returned"])
        except BadReply as error:
            raise ModelError(self.entry, str(error), inputs, child.complaints()) from None
        finally:
            if numbers is None or _idle.setdefault((self.folder, script), (self.edition, child))[1] is not child:
                child.end()
        return numbers

    def _interpreter(self, script: Script, inputs: dict[str, float]) -> Child:
        edition, child = _idle.pop((self.folder, script), ("", None))
        if child and edition == self.edition and child.status is None:
            return child
        if child:
            child.end()
        if len(_idle) >= _MOST_IDLE:
            _idle.pop(next(iter(_idle)))[1].end()
        path = script_path(self.entry, script, self.folder)
        # Unbuffered, with a trace of any crash, and with no trace in the user's folder or of ours on its path.
        flags = ("-u", "-X", "faulthandler", "-B", "-P")
        return self._started((sys.executable, *flags, host.__file__, str(path), script.function), inputs, None)

    def _started(self, words: tuple[str, ...], inputs: dict[str, float], given: str | None) -> Child:
        try:
            return Child(words, self.folder, None if given is None else given.encode())
        except OSError as error:
            raise ModelError(self.entry, f"could not be started: {words[0]}: {error.strerror}", inputs) from None

    def _answer(self, child: Child, watch: Watch) -> bytes:
        try:
            return child.answer(self.seconds, watch)
        except TimeoutError:
            raise BadReply(f"was ended at its time limit of {self.seconds:g} s; timeout sets another") from None

    def _numbers(self, reply: Any) -> Floats:
        return numbers_of(reply, self.model.inputs, self.model.outputs)


def _raised(text: str) -> str:
    return f"raised {shorten(text, 200)}"


def _ended(status: int | None) -> str:
    if status is not None and status < 0:
        with suppress(ValueError):
            return f"was ended by the signal {signal.Signals(-status).name}"
    return f"ended with exit status {status}"
