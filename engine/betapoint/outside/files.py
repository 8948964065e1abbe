"""Where a model's files are. Nothing here runs anything."""

import os
import shutil
import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from hashlib import file_digest
from pathlib import Path

from betapoint.model.errors import InputError, listed
from betapoint.model.outside import NotAllowed, OutsideModel, Program, Script, printable


def is_file(path: Path) -> bool:
    return os.path.isfile(path)  # noqa: PTH113  (pathlib raises for an argument that is too long to be a name)


def models_folder(path: Path, recorded: str = "") -> Path:
    """That of a project's file. A run has `recorded` it; where there is no such folder, the run's own serves."""
    return Path(recorded) if recorded and os.path.isdir(recorded) else path.absolute().parent  # noqa: PTH112


def _names(model: OutsideModel) -> tuple[str, ...]:
    code = model.code
    return (code.file,) if isinstance(code, Script) else code.words if isinstance(code, Program) else ()


def files_of(model: OutsideModel, folder: Path) -> list[Path]:
    """Those that its entry names, as far as they exist."""
    return [folder / name for name in dict.fromkeys(_names(model)) if is_file(folder / name)]


def stamps(files: Iterable[Path]) -> list[tuple[int, int]]:
    """A cheap sign of change."""
    found = []
    for path in files:
        with suppress(OSError):  # an editor may be replacing it
            found.append(((status := path.stat()).st_mtime_ns, status.st_size))
    return found


def digests(models: Mapping[str, OutsideModel], folder: Path) -> dict[str, str]:
    """How the SHA-256 of each of their files begins, by the file's name in the entry."""
    found = {}
    for name in (name for model in models.values() for name in _names(model) if is_file(folder / name)):
        with suppress(OSError), (folder / name).open("rb") as file:
            found[name] = file_digest(file, "sha256").hexdigest()[:16]
    return found


def changes(models: Mapping[str, OutsideModel], folder: Path, recorded: Mapping[str, str]) -> str:
    """A sentence, if any file is not what it was when a run `recorded` its digest."""
    now = digests(models, folder) if recorded else {}
    if not (names := [printable(name) for name, digest in recorded.items() if now.get(name, digest) != digest]):
        return ""
    return f"{listed(names)} changed after this run began, so its results may be of an earlier version of the model."


def left_behind(models: Mapping[str, OutsideModel], folder: Path, target: Path) -> str:
    """A sentence, if a project that is written to the target will not find its models' files there."""
    names = dict.fromkeys(name for model in models.values() for name in _names(model))
    missing = [printable(name) for name in names if is_file(folder / name) and not is_file(target.parent / name)]
    return f"Its models need {listed(missing)} beside it; copy from {printable(str(folder))}." if missing else ""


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
