"""A worker's own side: it answers tasks until its input ends."""

import os
import pickle
import signal
import sys
import traceback
from contextlib import suppress
from queue import SimpleQueue
from threading import Thread
from typing import IO, Any

import cloudpickle

from betapoint.parallel.executor import Raised, unwatched
from betapoint.process import tune_process


def serve() -> None:
    """A task is a pickled item, with its pickled job unless that is the last one's."""
    tasks, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)  # what a job reads or prints must not touch the pipes
    os.dup2(2, 1)
    inbox = SimpleQueue[tuple[bytes | None, bytes]]()
    Thread(target=_listen, args=(tasks, inbox), daemon=True).start()
    tune_process()
    reply, packed, job = b"", b"", None  # the first reply says that it is ready
    with suppress(BrokenPipeError):
        while True:
            pickle.dump(reply, replies)
            replies.flush()
            new, item = inbox.get()
            if new is not None:
                packed, job = new, None
            try:
                job = pickle.loads(packed) if job is None else job
                reply = cloudpickle.dumps(job(pickle.loads(item), unwatched))
            except Exception as error:
                reply = _packed(error)
    _end()


def _packed(error: Exception) -> bytes:
    error.add_note(f"In the worker:\n{traceback.format_exc()}")
    try:
        pickle.loads(packed := cloudpickle.dumps(Raised(error)))
    except Exception:  # it holds something that cannot travel
        return pickle.dumps(Raised(RuntimeError("".join(traceback.format_exception_only(error)))))
    return packed


def _listen(tasks: IO[bytes], inbox: SimpleQueue[Any]) -> None:
    """In a thread, so that the end of the parent is seen in the middle of a task."""
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            inbox.put(pickle.load(tasks))
    _end()


def _end() -> None:
    if sys.platform != "win32":
        os.killpg(os.getpid(), signal.SIGKILL)  # it leads a group of its own, with any programs that a job has started
    os._exit(0)
