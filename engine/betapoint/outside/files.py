"""Where a model's files are. Nothing here runs anything."""

import os
import shutil
import sys
from collections.abc import Mapping
from pathlib import Path

from betapoint.model.errors import InputError
from betapoint.model.outside import NotAllowed, OutsideModel, Program, Script, printable


def is_file(path: Path) -> bool:
    return os.path.isfile(path)  # noqa: PTH113  (pathlib raises for an argument that is too long to be a name)


def models_folder(path: Path, recorded: str = "") -> Path:
    """That of a project's file. A run has `recorded` it; where there is no such folder, the run's own serves."""
    return Path(recorded) if recorded and os.path.isdir(recorded) else path.absolute().parent  # noqa: PTH112


def files_of(model: OutsideModel, folder: Path) -> list[Path]:
    """Those that its entry names, as far as they exist."""
    code = model.code
    names = [code.file] if isinstance(code, Script) else code.words if isinstance(code, Program) else []
    return [folder / name for name in dict.fromkeys(names) if is_file(folder / name)]


def script_path(entry: str, script: Script, folder: Path) -> Path:
    if not is_file(path := folder / script.file):
        raise InputError(f"{entry}.python", f"there is no file {printable(str(path))}")
    return path


def command_line(entry: str, program: Program, folder: Path) -> tuple[str, ...]:
    """It runs in another folder, so each word that names a file of the project's folder gets its whole path."""
    first, *rest = (str(folder / word) if is_file(folder / word) else word for word in program.words)
    found = shutil.which(first) if Path(first).name == first else first if Path(first).is_absolute() else None
    if found is None and first == "python":
        found = sys.executable
    if found is None or not is_file(Path(found)):
        where = f"in {printable(str(folder))} or on the PATH"
        raise InputError(f"{entry}.command", f"there is no program '{printable(first)}' {where}")
    return str(Path(found).absolute()), *rest


def check_files(models: Mapping[str, OutsideModel], folder: Path) -> None:
    for name, model in models.items():
        if isinstance(model.code, Script):
            script_path(f"models.{name}", model.code, folder)
        elif isinstance(model.code, Program):
            command_line(f"models.{name}", model.code, folder)


def refusal(models: Mapping[str, OutsideModel], how: str, folder: Path | None = None) -> NotAllowed:
    """`how` says what gives consent."""
    what = " and ".join(f"`{model.text}`" for model in models.values())
    where = f" from {printable(str(folder))}" if folder else ""
    entry = f"models.{next(iter(models))}" if len(models) == 1 else "models"
    return NotAllowed(entry, f"would run {what}{where}, which can do all that you can; if you trust that, {how}")
