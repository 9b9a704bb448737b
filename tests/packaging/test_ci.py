import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="CI runs on Linux")
CI = Path(__file__).parents[2] / ".ci"
SUMMARY = "===== 3 passed in 0.10s ====="
CHECKS = ("python3", "ruff", "mypy", "lint-imports", "wine", "windows")


def run_ci(folder, codes):
    """Runs .ci/run with each program replaced by one that exits with its entry in `codes`."""
    programs = folder / ".venv" / "bin"
    for each in (programs, folder / ".ci"):
        each.mkdir(parents=True)
    for name in (*CHECKS, "chromium", "pulseaudio"):
        output = {"python3": SUMMARY, "windows": "1 passed in 2.00s"}.get(name, f"{name} ran")
        script = (folder / ".ci" if name.startswith("win") else programs) / name
        script.write_text(f"#!/bin/sh\necho '{output}'\nexit {codes.get(name, 0)}\n", "utf-8")
        script.chmod(0o755)
    return subprocess.run(
        ["bash", shutil.copy(CI / "run", folder / ".ci")],
        env=os.environ | {"PATH": f"{programs}{os.pathsep}{os.environ['PATH']}"},
        capture_output=True,
        encoding="utf-8",
    )


@pytest.mark.parametrize("failing", [None, *CHECKS])
def test_ci_fails_if_any_check_does_and_ends_with_the_summary(tmp_path, failing):
    result = run_ci(tmp_path, {failing: 1})
    assert (result.returncode != 0) == (failing is not None)
    assert "lint-imports ran" in result.stdout
    assert ("1 passed" in result.stdout) == (failing != "wine")
    assert result.stdout.splitlines()[-1] == SUMMARY


def test_where_wine_cannot_be_had_ci_says_so_and_passes(tmp_path):
    result = run_ci(tmp_path, {"wine": 69})
    assert result.returncode == 0
    assert result.stdout.splitlines()[-3:] == ["NOT RUN.", "wine ran", SUMMARY]


def test_without_micromamba_wine_cannot_be_had(tmp_path):
    for name in ("bash", "dirname", "flock", "mkdir", "realpath", "uname", "dpkg-query"):
        if found := shutil.which(name):
            (tmp_path / name).symlink_to(found)
    bare = {"PATH": str(tmp_path), "HOME": str(tmp_path)}
    result = subprocess.run([CI / "wine", "set-up"], env=bare, capture_output=True)
    assert result.returncode == 69
    assert result.stderr.startswith(b"Wine cannot be had here: ")
