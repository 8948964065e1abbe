"""The values that `--set` gives."""

import math
from argparse import Namespace

from betapoint.model.errors import InputError
from betapoint.model.project import Project


def settings(project: Project, options: Namespace) -> dict[str, float]:
    values = {}
    for setting in options.set:
        name, _, text = setting.partition("=")
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise InputError(f"--set {setting}", "expected NAME=VALUE, where VALUE is a number such as 1.5 or 2e5")
        project.with_value(name.strip(), value, f"--set {setting}")
        values[name.strip()] = value
    return values
