"""The command line against values from independent tools. Each .expect.toml names its sources."""

import tomllib

import pytest

from support import CASES, case_path, command


def checks():
    for path in sorted(CASES.glob("*.expect.toml")):
        name = path.name.removesuffix(".expect.toml")
        for check in tomllib.loads(path.read_text(encoding="utf-8"))["check"]:
            yield pytest.param(name, check, id=f"{name}: {check['run'][:40]}")


def values_at(result, path):
    found = [result]
    for key in path.split("."):
        if key == "*":
            found = [child for node in found for child in (node if isinstance(node, list) else node.values())]
        else:
            found = [node[int(key) if isinstance(node, list) else key] for node in found]
    assert found
    return found


@pytest.mark.parametrize(("name", "check"), list(checks()))
def test_the_command_gives_the_reference_values(name, check):
    verb, *flags = check["run"].split()

    outcome = command(verb, case_path(name), *flags, "--json")

    assert outcome.status == check.get("status", 0)
    for word in check.get("stderr", []):
        assert word.lower() in outcome.err.removeprefix(str(case_path(name))).lower()
    result = outcome.json if check.get("expect") else None
    for wanted in check.get("expect", []):
        for value in values_at(result, wanted["path"]):
            if isinstance(wanted.get("value"), str | bool | list):
                assert value == wanted["value"], wanted
            elif "value" in wanted:
                slack = wanted.get("tol", 0) + wanted.get("rtol", 0) * abs(wanted["value"])
                assert value == pytest.approx(wanted["value"], abs=slack), wanted
            else:
                assert wanted.get("min", value) <= value <= wanted.get("max", value), wanted
