import io
import os
import runpy
import subprocess
import sys
import zipfile

import pytest

from support import ROOT


def test_a_wheel_finds_its_samples_from_any_folder(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    script = (
        "from betapoint import shipped; print(shipped.samples()['jacket'], *shipped.folder('resources').glob('*.svg'))"
    )

    out = subprocess.check_output(
        [sys.executable, "-c", script], cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(tmp_path / "site")}, text=True
    )

    assert out.count(str(tmp_path / "site" / "betapoint")) == 2
    assert (tmp_path / "site" / "betapoint_workbench" / "app.py").exists()


@pytest.fixture
def script(monkeypatch):
    """run.py's names, for an ordinary user of Debian, with every command recorded and not run."""
    names = runpy.run_path(str(ROOT / "run.py")) | {"commands": []}
    monkeypatch.setattr("os.geteuid", lambda: 1000, raising=False)
    monkeypatch.setattr("shutil.which", lambda name: name)
    monkeypatch.setattr("subprocess.call", lambda words, **_: names["commands"].append(words) or 0)
    return names


@pytest.mark.parametrize("answer", ["", "n\n"])
def test_sudo_is_not_used_without_a_yes(script, monkeypatch, answer):
    monkeypatch.setattr("sys.stdin", io.StringIO(answer))
    with pytest.raises(SystemExit, match="apt-get install libegl1"):
        script["install_system_packages"](["libegl1"])
    assert script["commands"] == []


def test_what_is_installed_is_said_first(script, monkeypatch, capsys):
    monkeypatch.setattr("sys.stdin", io.StringIO("y\n"))
    script["install_system_packages"](["libegl1"])
    assert "missing: libegl1" in capsys.readouterr().err
    assert script["commands"][-1][0] == "sudo" and script["commands"][-1][-1] == "libegl1"


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_without_a_display_nothing_is_installed(script, monkeypatch, capsys):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    assert script["main"]([]) == 1
    assert "run.py optimize jacket" in capsys.readouterr().err and script["commands"] == []
