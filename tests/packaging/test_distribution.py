import configparser
import os
import re
import shlex
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

CHECKOUT = Path(__file__).parents[2]


def test_the_wheel_holds_every_module_and_resource_and_the_driver(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=CHECKOUT, check=True, capture_output=True)

    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        held = {name for name in wheel.namelist() if name.startswith("unspoken/")}
        assert "unspoken_bundled/explorepy/parser.py" in wheel.namelist()
        notice = "unspoken_bundled/explorepy-4.5.1.dist-info/licenses/LICENSE_explorepy.txt"
        assert b"Mentalab GmbH" in wheel.read(notice)
    app = CHECKOUT / "app"
    modules = {path.relative_to(app).as_posix() for path in app.rglob("*.py")}
    resources = (path for path in (CHECKOUT / "resources").rglob("*.*") if path.name[0] != ".")
    shipped = {f"unspoken/{path.relative_to(CHECKOUT).as_posix()}" for path in resources}
    docs = (path.relative_to(CHECKOUT).as_posix() for path in (CHECKOUT / "docs").rglob("[!.]*.*"))
    shipped |= {f"unspoken/resources/{path}" for path in docs}
    assert held == modules | shipped | {"unspoken/py.typed"}


def test_every_requirement_is_pinned_within_its_range_and_without_a_url():
    lines = (CHECKOUT / "packaging" / "constraints.txt").read_text().splitlines()
    pins = [re.fullmatch(r"([\w-]+)==([\w.!]+)( ; [^/]+)?", ln) for ln in lines if ln[0] != "#"]
    assert all(pins)
    project = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]
    for group in (project["dependencies"], *project["optional-dependencies"].values()):
        for wanted in map(Requirement, group):
            versions = [pin[2] for pin in pins if pin[1] == canonicalize_name(wanted.name)]
            # A requirement for some systems only need not admit the pins of the others.
            assert versions and (any if wanted.marker else all)(
                version in wanted.specifier for version in versions
            )


@pytest.mark.skipif(sys.platform != "linux", reason="desktop entries are for Linux")
def test_the_menu_entry_starts_the_program_wherever_it_is(tmp_path):
    program = tmp_path / "the clinic's 100% folder" / "unspoken"
    program.parent.mkdir()
    program.touch(0o755)
    script = ["sh", CHECKOUT / "packaging" / "linux" / "add-to-menu.sh"]
    environment = os.environ | {"XDG_DATA_HOME": str(tmp_path)}
    assert subprocess.run([*script, tmp_path], env=environment, capture_output=True).returncode == 2
    subprocess.run([*script, program], env=environment, check=True, capture_output=True)

    entry = configparser.ConfigParser()
    entry.read(tmp_path / "applications" / "unspoken.desktop")
    assert shlex.split(entry["Desktop Entry"]["Exec"]) == [str(program)]
    assert list(tmp_path.glob(f"icons/**/{entry['Desktop Entry']['Icon']}.png"))
