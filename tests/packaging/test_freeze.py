import importlib
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

PACKAGING = Path(__file__).parents[2] / "packaging"


@pytest.fixture
def freeze(monkeypatch):
    monkeypatch.syspath_prepend(PACKAGING)
    return importlib.import_module("freeze")


def test_a_build_is_checked_for_every_winrt_module_that_was_installed(
    freeze, tmp_path, monkeypatch
):
    files = (
        "winrt/_winrt.cp312-win_amd64.pyd",
        "winrt/windows/foundation/collections/__init__.py",
        "winrt/windows/foundation/collections/py.typed",
        "bleak/backends/winrt/scanner.py",
        "bleak/backends/bluezdbus/scanner.py",
        "unspoken/__main__.py",
        "unspoken/api.py",
    )
    for name in (*files, record := "all-1.dist-info/RECORD"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    (tmp_path / record).write_text("".join(f"{name},,\n" for name in files), "utf-8")
    monkeypatch.setattr(freeze, "sys", SimpleNamespace(platform="win32"))
    assert freeze.modules_to_load(tmp_path) == [
        "bleak.backends.winrt.scanner",
        "unspoken.api",
        "winrt._winrt",
        "winrt.windows.foundation.collections",
    ]


def test_a_program_that_fails_its_check_stops_the_build(freeze):
    """A plain Python has no check_build."""
    with pytest.raises(SystemExit, match="The build is incomplete"):
        freeze.check(Path(sys.executable), [])
