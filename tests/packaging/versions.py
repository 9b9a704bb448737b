"""Checks the versions that Unspoken allows, against the package index.

python -m tests.packaging.versions wheels             the pins need no compiler on any system
python -m tests.packaging.versions lowest [TEST ...]  the boundary tests, with every floor
python -m tests.packaging.versions newest [TEST ...]  the same, with the newest releases
"""

import argparse
import os
import subprocess
import sys
import tempfile
import tomllib
from itertools import product
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version

CHECKOUT = Path(__file__).parents[2]
PYTHONS = ("3.11", "3.12", "3.13", "3.14")
SYSTEMS = ("x86_64-pc-windows-msvc", "x86_64-manylinux_2_34", "aarch64-apple-darwin")
INTEL_MAC = "x86_64-apple-darwin"
# The tests in which the app meets its libraries.
BOUNDARY = """
    tests/packaging/test_libraries.py
    tests/acquisition/lsl
    tests/acquisition/explore/test_vendor.py
    tests/acquisition/explore/test_source.py
    tests/acquisition/test_toy_source.py
    tests/exchange/bids/test_round_trip.py
    tests/exchange/importing/test_formats.py
    tests/exchange/importing/test_stamped.py
    tests/exchange/importing/test_tables.py
    tests/protocols
    tests/store
    tests/test_api.py
    tests/test_public_names.py
"""


def uv(*arguments):
    """uv's output. It raises CalledProcessError after uv has said why."""
    command = [sys.executable, "-m", "uv", "--quiet", *map(str, arguments)]
    return subprocess.run(command, cwd=CHECKOUT, check=True, stdout=subprocess.PIPE).stdout.decode()


def resolve(*options):
    plain = ("--only-binary", ":all:", "--no-header", "--no-annotate")
    return uv("pip", "compile", "pyproject.toml", *plain, *options)


def check_wheels():
    failed = False
    for system, python in (*product(SYSTEMS, PYTHONS), *product([INTEL_MAC], PYTHONS[:-1])):
        target = ("--python-platform", system, "--python-version", python)
        try:
            pins = resolve("--all-extras", "--constraint", "packaging/constraints.txt", *target)
            print(f"ok      {system} {python}: {len(pins.split())} wheels", flush=True)
        except subprocess.CalledProcessError:
            print(f"FAILED  {system} {python}", flush=True)
            failed = True
    return failed


def unreached_floors(pins):
    """The requirements whose lowest version cannot be installed, and so is never tested."""
    chosen = dict(line.split("==") for line in pins.split())
    project = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]
    for wanted in map(Requirement, project["dependencies"]):
        if wanted.marker is None or wanted.marker.evaluate():
            version = Version(chosen[canonicalize_name(wanted.name)])
            if any(s.operator == ">=" and Version(s.version) != version for s in wanted.specifier):
                yield f"{wanted}, but the lowest that installs is {version}"


def check_end(end, python, tests):
    resolution = "lowest-direct" if end == "lowest" else "highest"
    pins = resolve("--python", python, "--resolution", resolution)
    print(*pins.split(), flush=True)
    if end == "lowest" and (unreached := list(unreached_floors(pins))):
        return "\n".join(unreached)
    with tempfile.TemporaryDirectory() as folder:
        venv, constraints = Path(folder, "venv"), Path(folder, "pins.txt")
        constraints.write_text(pins)
        uv("venv", "--python", python, venv)
        uv("pip", "install", "--python", venv, "--constraint", constraints, "--editable", ".[dev]")
        pytest = venv / ("Scripts" if sys.platform == "win32" else "bin") / "pytest"
        # Or every child process would compile its libraries anew.
        variables = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
        return subprocess.call([pytest, *(tests or BOUNDARY.split())], cwd=CHECKOUT, env=variables)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--python", default=sys.executable, help="the Python to run the tests with")
    parser.add_argument("check", choices=("wheels", "lowest", "newest"))
    parser.add_argument("tests", nargs=argparse.REMAINDER, help="pytest's arguments")
    asked = parser.parse_args()
    if asked.check == "wheels":
        sys.exit(check_wheels())
    sys.exit(check_end(asked.check, asked.python, asked.tests))
