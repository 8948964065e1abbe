"""The setting of where studies and sampling run. It holds for every project, and is remembered."""

from PySide6.QtCore import QSettings

from betapoint.parallel.placement import MOST_WORKERS, Placement


def chosen() -> Placement:
    workers, scheduler = (str(QSettings().value(f"parallel/{key}", "")) for key in ("workers", "scheduler"))
    return Placement(int(workers) if workers.isdecimal() and 1 <= int(workers) <= MOST_WORKERS else None, scheduler)


def choose(placement: Placement) -> None:
    QSettings().setValue("parallel/workers", str(placement.workers or ""))
    QSettings().setValue("parallel/scheduler", placement.scheduler)
