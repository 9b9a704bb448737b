import os
from pathlib import Path

import pytest

DOUBLES = Path(__file__).parent / "doubles"


@pytest.fixture(autouse=True)
def child_log(tmp_path, monkeypatch):
    """No child can reach Sentry, the network or Bluetooth, and none may have tried to."""
    log = tmp_path / "children.log"
    log.touch()
    monkeypatch.setenv("EXPLORE_TEST_LOG", str(log))
    monkeypatch.setenv("PYTHONPATH", str(DOUBLES), prepend=os.pathsep)
    monkeypatch.setenv("PATH", str(tmp_path / "no programs"))
    for variable in ("XDG_CACHE_HOME", "XDG_CONFIG_HOME"):
        monkeypatch.setenv(variable, str(tmp_path / "home"))
    yield log
    assert [line for line in log.read_text().splitlines() if not line.startswith("started")] == []
