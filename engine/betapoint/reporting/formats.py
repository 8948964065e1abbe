"""The kinds of file that a report can be."""

from collections.abc import Callable
from pathlib import Path

from betapoint.model.errors import InputError
from betapoint.reporting.content import Report
from betapoint.reporting.spreadsheets import as_csv, as_workbook, stacked

SUFFIXES = (".html", ".htm", ".pdf", ".xlsx", ".csv")


def check_target(path: Path, source: Path) -> None:
    """Refuses, before any work is done, what is sure to fail or to destroy the input."""
    if path.suffix.lower() not in SUFFIXES:
        raise InputError("", "a report's name must end in .html, .pdf, .xlsx or .csv", path)
    try:
        if not path.parent.is_dir():
            raise InputError("", "cannot be written: its folder does not exist", path)
        if path.exists() and source.exists() and path.samefile(source):
            raise InputError("", "is the file that the report is of; choose another name", path)
    except OSError as error:
        raise InputError("", f"cannot be written: {error.strerror}", path) from None


def encoded(report: Report, suffix: str, pages: Callable[[Report, str], bytes]) -> bytes:
    """`pages` makes the kinds that have pictures, and so need Qt."""
    if (suffix := suffix.lower()) == ".xlsx":
        return as_workbook(report.sheets())
    return as_csv(stacked(report.sheets())) if suffix == ".csv" else pages(report, suffix)
