"""A script that loads a model's Python file once, and then answers a line of JSON with a line of JSON.

It needs nothing but the standard library, so it starts at once.
"""

import json
import os
import sys
import traceback
from collections.abc import Callable, Mapping
from importlib.machinery import SourceFileLoader
from importlib.util import module_from_spec, spec_from_loader
from pathlib import Path
from typing import Any

RAISED = "raised"


def plain(value: Any) -> Any:
    """As JSON can hold it. A NumPy number, or an array of one, is a number."""
    if isinstance(value, Mapping):
        return {str(key): plain(it) for key, it in value.items()}
    if getattr(value, "size", None) == 1 and hasattr(value, "item"):
        value = value.item()
    return value if value is None or isinstance(value, int | float | str) else repr(value)[:200]


def _loaded(path: Path, name: str) -> Callable[..., Any]:
    sys.path.insert(0, str(path.parent))
    loader = SourceFileLoader(path.stem, str(path))
    spec = spec_from_loader(path.stem, loader)
    assert spec
    module = module_from_spec(spec)
    sys.modules.setdefault(path.stem, module)
    # From the source, since cached bytecode misses an edit made within the second.
    exec(loader.source_to_code(path.read_bytes(), str(path)), vars(module))
    return getattr(module, name)


def _serve(path: Path, name: str) -> None:
    points, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)  # what the model reads or prints must not touch the pipes
    os.dup2(2, 1)
    function = None
    for line in points:
        try:
            function = function or _loaded(path, name)
            reply = {"returned": plain(function(**json.loads(line)))}
        except Exception as error:
            frames = error.__traceback__
            while frames and frames.tb_frame.f_code.co_filename == __file__:
                frames = frames.tb_next
            traceback.print_exception(type(error), error, frames)
            reply = {RAISED: f"{type(error).__name__}: {error}"}
        print(json.dumps(reply), file=replies, flush=True)


if __name__ == "__main__":
    sys.argv, target = sys.argv[1:2], sys.argv[2]
    _serve(Path(sys.argv[0]), target)
