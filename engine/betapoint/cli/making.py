"""The commands that write a project or a deck: `new`, `setup` and `export`. Each returns its exit status."""

import sys
from argparse import Namespace
from pathlib import Path

from betapoint.cli import json_output
from betapoint.cli.settings import chosen_node, named_numbers, settings
from betapoint.editing.draft import Draft
from betapoint.editing.setup import set_up
from betapoint.editing.templates import TEMPLATES
from betapoint.exchange.design import design_file
from betapoint.model.errors import InputError, unknown
from betapoint.model.files import decode, read_bytes, read_text, write_atomically
from betapoint.opt.intervention import Intervention
from betapoint.outside.files import left_behind, models_folder
from betapoint.runs.storage import is_database, read_run
from betapoint.runs.tree import Run, Source, bind


def new(_: Path, options: Namespace) -> int:
    if options.file not in TEMPLATES:
        raise unknown("", "template", options.file, TEMPLATES)
    if options.out and options.out.exists():
        raise InputError("", "exists already", options.out)
    text = Draft.of(TEMPLATES[options.file].project(named_numbers("--set", options.set))).text
    return _deliver(text, text.encode(), options)


def setup(path: Path, options: Namespace) -> int:
    text, encoding = decode(read_bytes(path))
    draft = Draft.read(text)
    text = draft.changed(set_up(draft.data, named_numbers("--set", options.set))).text
    return _deliver(text, encoding.encode(text), options)


def export(path: Path, options: Namespace) -> int:
    if is_database(path):
        if options.set:
            raise InputError("--set", "a run is exported as it is; set values on its project")
        run = read_run(path)
    else:
        source = Source(path.name, read_text(path))
        run = Run(Source(source.name, source.text, Intervention(values=settings(source.project, options))))
    if options.out.exists() and options.out.samefile(path):
        raise InputError("--out", "is the file that is being exported")
    bind(run)
    node = chosen_node(run, options.at, "--at")
    text, notes = design_file(options.out.suffix, run.source, node.state if node else None)
    if options.out.suffix.lower() == ".toml":
        behind = left_behind(run.source.project.models, models_folder(path, run.source.folder), options.out)
        notes = f"{notes} {behind}".strip()
    if notes:
        print(notes, file=sys.stderr)
    return _deliver(text, text.encode(), options)


def _deliver(text: str, encoded: bytes, options: Namespace) -> int:
    """Without --out, the text is printed."""
    if options.out:
        write_atomically(options.out, encoded)
    if options.json:
        json_output.show({"out": str(options.out)} if options.out else {"out": None, "text": text})
    else:
        print(f"Wrote {options.out}\n" if options.out else text, end="")
    return 0
