"""The files that were last opened or saved."""

import json
from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import QSettings

MOST = 8


def paths() -> list[Path]:
    """Newest first. One that has gone stays, for its disk may only be unplugged."""
    with suppress(ValueError, TypeError):
        return [Path(it) for it in json.loads(str(QSettings().value("recent", "[]")))]
    return []


def note(path: Path) -> None:
    path = path.absolute()
    others = (it for it in paths() if it != path)
    QSettings().setValue("recent", json.dumps([str(it) for it in (path, *others)][:MOST]))
