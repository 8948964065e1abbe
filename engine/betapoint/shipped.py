"""Files that ship with the program, wherever and however it was installed."""

from pathlib import Path


def folder(name: str) -> Path:
    """`sample_projects`, `resources` or `docs`: inside the package in a wheel, at the top of a checkout."""
    here = Path(__file__).resolve()
    packed = here.parent / name
    return packed if packed.is_dir() else here.parents[2] / name


def samples() -> dict[str, Path]:
    """The sample projects by name."""
    return {path.stem: path for path in sorted(folder("sample_projects").glob("*.toml"))}


def find_project(name: str) -> Path:
    """The file of that name or, if there is none, the sample of that name."""
    path = Path(name)
    return samples()[name] if name in samples() and not path.is_file() else path
