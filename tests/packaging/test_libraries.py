"""What Unspoken relies on in its libraries. `tests.packaging.versions` runs this at both ends."""

import ast
import os
import re
import subprocess
import sys
import tomllib
from importlib import metadata
from inspect import iscoroutinefunction, signature
from pathlib import Path

from bleak import BleakClient, BleakScanner
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from unspoken import bundled
from unspoken.engine.checks.doctor import check_driver

CHECKOUT = Path(__file__).parents[2]
LONE_ANNOTATION = """
import mne, numpy as np
raw = mne.io.RawArray(np.zeros((1, 1000)), mne.create_info(1, 100.0))
for label in ("x" * 16, "x" * 300):
    for count in (1, 3):
        raw.set_annotations(mne.Annotations(range(count), 1, label))
        assert raw.copy().crop(0, 5).annotations.description.tolist() == [label] * count
"""


def imports():
    """The dotted name of all that the app imports from outside the standard library."""
    for path in (CHECKOUT / "app").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                for parts in ((prefix + each.name).split(".") for each in node.names):
                    if parts[0] not in {*sys.stdlib_module_names, "unspoken"}:
                        yield parts


def test_only_required_libraries_are_imported_and_no_private_part():
    project = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]
    required = {canonicalize_name(Requirement(line).name) for line in project["dependencies"]}
    renamed = {"sklearn": "scikit-learn", "serial": "pyserial", "Xlib": "python-xlib"}
    # On macOS, pynput brings these.
    renamed |= dict.fromkeys(("AppKit", "ApplicationServices", "Quartz"), "pynput")
    for parts in imports():
        assert canonicalize_name(renamed.get(parts[0], parts[0])) in required
        assert not any(re.match("_[^_]", part) for part in parts), parts


def test_mne_survives_a_run_with_one_long_annotation():
    # In a child, as NumPy before 2.2 corrupts memory here.
    finished = subprocess.run([sys.executable, "-c", LONE_ANNOTATION], capture_output=True)
    assert finished.returncode == 0, f"NumPy {metadata.version('numpy')}: {finished.stderr}"


def test_the_driver_loads_with_the_real_bleak(tmp_path, monkeypatch):
    monkeypatch.setenv("UNSPOKEN_CONFIG_DIR", str(tmp_path))
    assert check_driver() == (True, "The Explore's driver, explorepy 4.5.1, loads.", "")


def test_bleak_takes_the_calls_that_explorepy_makes():
    """The Explore Pro's other tests meet only a double of bleak."""
    signature(BleakScanner.find_device_by_name).bind("Explore_AAGX", timeout=2)
    signature(BleakClient).bind("device", disconnected_callback=print)
    for method, arguments, options in (
        (BleakClient.connect, (), {}),
        (BleakClient.start_notify, ("uuid", print), {}),
        (BleakClient.write_gatt_char, ("characteristic", b""), {"response": False}),
        (BleakClient.stop_notify, ("uuid",), {}),
        (BleakClient.disconnect, (), {}),
    ):
        assert iscoroutinefunction(method)
        signature(method).bind("client", *arguments, **options)


def test_the_doctor_names_the_driver_s_fault(tmp_path, monkeypatch):
    (tmp_path / "explorepy.py").write_text("import a_lost_library")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    ok, finding, advice = check_driver()
    assert not ok and "a_lost_library" in finding and "Install Unspoken again" in advice


def test_the_bundled_driver_goes_before_the_user_s_own(tmp_path, monkeypatch):
    for folder, version in ((tmp_path, "3.2.1"), (tmp_path / "unspoken_bundled", "4.5.1")):
        (about := folder / f"explorepy-{version}.dist-info").mkdir(parents=True)
        (about / "METADATA").write_text(f"Name: explorepy\nVersion: {version}\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert bundled.library_version("explorepy") == "4.5.1"
    assert bundled.library_version("no-such-library") is None
