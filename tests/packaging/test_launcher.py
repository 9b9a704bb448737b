"""The launcher's decisions, on a pretended machine: nothing is installed."""

import ast
import importlib
import runpy
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

PACKAGING = Path(__file__).parents[2] / "packaging"
RECIPE = ["pyproject.toml", "packaging/constraints.txt", "packaging/bundle_driver.py"]
NO_WHEEL = "ERROR: No matching distribution found for numba>=0.61"
NO_PINNED_WHEEL = """The conflict is caused by: unspoken 1.0 depends on PyQt6>=6.8
    The user requested (constraint) pyqt6==6.12.1"""
RETRY = "WARNING: Retrying (Retry(total={}, connect=None)) after connection broken by '{}'\n"


class Machine:
    def __init__(self, checkout):
        self.checkout = checkout
        self.programs = {"apt-get", "Xvfb", "espeak-ng"}
        self.absent = set()
        self.is_root = self.has_free_sudo = False
        self.pip_outcome = None
        self.lacks_pinned_wheels = False
        self.commands, self.started = [], None

    def succeeds(self, command, quiet=False):
        if quiet:
            return self.has_free_sudo if command[0] == "sudo" else Path(command[0]).exists()
        self.commands.append(" ".join(command))
        if "venv" in command:
            shutil.rmtree(command[-1], ignore_errors=True)
            Path(command[-1], "bin").mkdir(parents=True)
            Path(command[-1], "bin", "python").touch()
        elif "update" not in command:
            self.absent.clear()
        return True

    def complaints_of(self, command):
        self.commands.append(" ".join(command))
        if isinstance(self.pip_outcome, BaseException):
            raise self.pip_outcome
        if self.lacks_pinned_wheels and "--constraint" in command:
            return NO_PINNED_WHEEL
        Path(command[0]).with_name("unspoken").touch()
        return self.pip_outcome

    def become(self, command, variables):
        self.started, self.variables = [Path(command[0]).name, *command[1:]], variables
        return 0

    def launch(self, *arguments):
        self.commands, self.started = [], None
        return self.main(arguments)

    @property
    def steps(self):
        return [word for line in self.commands for word in ("venv", "pip") if f"-m {word}" in line]


@pytest.fixture
def machine(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(PACKAGING)
    monkeypatch.chdir(tmp_path)
    commands, environment, qt_needs, system_packages = (
        importlib.import_module(f"launcher.{name}")
        for name in ("commands", "environment", "qt_needs", "system_packages")
    )
    machine = Machine(tmp_path / "check out")
    (machine.checkout / "packaging").mkdir(parents=True)
    for name in RECIPE:
        (machine.checkout / name).write_text("first")
    machine.main = commands.main
    machine.system = SimpleNamespace(platform="linux", executable="python3")
    for name in ("QT_QPA_PLATFORM", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    for module in (commands, environment):
        monkeypatch.setattr(module, "sys", machine.system)
    for module in (environment, system_packages):
        monkeypatch.setattr(module, "succeeds", machine.succeeds)
    monkeypatch.setattr(environment, "complaints_of", machine.complaints_of)
    for module in (qt_needs, system_packages):
        monkeypatch.setattr(module, "shutil", SimpleNamespace(which=machine.programs.__contains__))
    monkeypatch.setattr(commands, "CHECKOUT", machine.checkout)
    monkeypatch.setattr(commands, "_become", machine.become)
    monkeypatch.setattr(system_packages, "_is_root", lambda: machine.is_root)
    monkeypatch.setattr(qt_needs, "_loads", lambda library: library not in machine.absent)
    monkeypatch.setattr(qt_needs, "_has_font", lambda: "font" not in machine.absent)
    monkeypatch.setattr(environment, "_can_make_environments", lambda: "venv" not in machine.absent)
    return machine


@pytest.mark.parametrize("changed", RECIPE)
def test_the_environment_is_made_once_and_follows_the_requirements(machine, capsys, changed):
    assert machine.launch("demo") == 0
    assert (machine.steps, machine.started) == (["venv", "pip"], ["unspoken", "demo"])
    assert machine.commands[-1].endswith(f"constraints.txt --editable {machine.checkout}")
    machine.launch()
    assert (machine.steps, machine.started) == ([], ["unspoken"])
    (machine.checkout / changed).write_text("second")
    machine.launch("inspect", "a b", "--json")
    assert (machine.steps, machine.started) == (["pip"], ["unspoken", "inspect", "a b", "--json"])
    assert capsys.readouterr().out == ""


def test_tests_add_the_dev_extra_and_run_on_few_threads(machine):
    machine.launch("demo")
    machine.launch("test", "-k", "store")
    assert machine.steps == ["pip"]
    assert machine.commands[-1].endswith("[dev]")
    assert machine.started == ["pytest", "--numprocesses=4", "--dist=worksteal", "-k", "store"]
    assert machine.variables["OPENBLAS_NUM_THREADS"] == "1"
    for command in ("demo", "test"):
        machine.launch(command)
        assert machine.steps == []


@pytest.mark.parametrize(
    ("outcome", "exit_code", "repair"),
    [("", 2, ["pip"]), (NO_WHEEL, 2, ["venv", "pip"]), (KeyboardInterrupt(), 130, ["venv", "pip"])],
)
def test_an_installation_that_did_not_finish_is_repaired(machine, outcome, exit_code, repair):
    machine.pip_outcome = outcome
    assert (machine.launch("demo"), machine.started) == (exit_code, None)
    machine.pip_outcome = None
    assert (machine.launch("demo"), machine.steps) == (0, repair)


@pytest.mark.parametrize(
    ("complaints", "cause"),
    [
        (RETRY.format(0, "NewConnectionError") + NO_WHEEL, "internet"),
        (RETRY.format(4, "NewConnectionError") + NO_WHEEL, "no ready-built numba for Python 3."),
        (RETRY.format(0, "[SSL: CERTIFICATE_VERIFY_FAILED]") + NO_WHEEL, "certificate"),
        ("OSError: [Errno 28] No space left on device", "disk is full"),
        ("OSError: [WinError 32] The process cannot access the file", "in use"),
        ("[Errno 2] HINT: this system does not have Windows Long Path support", "too long"),
        (NO_WHEEL + "\nThe Explore's driver, a.whl, could not be downloaded.", "driver"),
        ("ERROR: Something new", 'pip says "ERROR: Something new"'),
    ],
)
def test_a_failed_installation_is_put_down_to_its_own_cause(machine, capsys, complaints, cause):
    machine.pip_outcome = complaints
    assert machine.launch("demo") == 2
    message = capsys.readouterr().err.splitlines()[-1]
    assert cause in message
    assert ("internet" in message) == (cause == "internet")


def test_a_command_s_complaints_are_shown_and_kept(machine, capfd):
    complaints_of = importlib.import_module("launcher.console").complaints_of
    script = "import sys; print('out'); print('err', file=sys.stderr); sys.exit({})"
    assert complaints_of([sys.executable, "-c", script.format(0)]) is None
    assert complaints_of([sys.executable, "-c", script.format(1)]) == "err\n"
    shown = capfd.readouterr()
    assert (shown.out, sorted(shown.err.split())) == ("", ["err", "err", "out", "out"])


def test_where_a_pin_has_no_wheel_other_versions_are_tried_and_nothing_is_compiled(machine, capsys):
    machine.lacks_pinned_wheels = True
    assert (machine.launch("demo"), machine.steps) == (0, ["venv", "pip", "pip"])
    assert all("--only-binary :all:" in command for command in machine.commands[1:])
    assert "The tested pyqt6" in capsys.readouterr().err


def test_an_earlier_release_s_explorepy_is_removed_first(machine):
    machine.launch("demo")
    (machine.checkout / ".venv/lib/python3.11/site-packages/explorepy-4.5.1.dist-info").mkdir(
        parents=True
    )
    (machine.checkout / "pyproject.toml").write_text("second")
    assert (machine.launch("demo"), machine.steps) == (0, ["pip", "pip"])
    assert "uninstall --yes explorepy" in machine.commands[0]


@pytest.mark.parametrize(
    ("processor", "minor", "bits", "refusal"),
    [
        ("x86_64", 14, 64, "Intel Mac"),
        ("x86_64", 13, 64, None),
        ("arm64", 14, 64, None),
        ("x86_64", 13, 32, "32-bit"),
    ],
)
def test_a_python_that_cannot_work_is_told_so_before_anything_is_made(
    machine, monkeypatch, capsys, processor, minor, bits, refusal
):
    causes = importlib.import_module("launcher.causes")
    mac = SimpleNamespace(platform="darwin", version_info=(3, minor), maxsize=2 ** (bits - 1) - 1)
    monkeypatch.setattr(causes, "sys", mac)
    monkeypatch.setattr(causes, "platform", SimpleNamespace(machine=lambda: processor))
    assert (machine.launch("demo"), bool(machine.commands)) == (2 if refusal else 0, not refusal)
    assert (refusal or "Installing") in capsys.readouterr().err


@pytest.mark.parametrize("damage", ["no python", "torn record", "moved"])
def test_a_broken_environment_is_made_again(machine, damage):
    machine.launch("demo")
    record = machine.checkout / ".venv" / "unspoken-launcher.json"
    if damage == "no python":
        (machine.checkout / ".venv" / "bin" / "python").unlink()
    else:
        text = record.read_text()
        record.write_text(text.replace("check out", "old") if damage == "moved" else text[:9])
    machine.launch("demo")
    assert machine.steps == ["venv", "pip"]


@pytest.mark.parametrize(
    ("manager", "line"),
    [
        ("apt-get", "sudo apt-get update && sudo apt-get install libxcb-cursor0 fonts-dejavu-core"),
        ("dnf", "sudo dnf install 'libxcb-cursor.so.0()(64bit)' dejavu-sans-fonts"),
        ("pacman", "sudo pacman -S --needed xcb-util-cursor ttf-dejavu"),
        ("zypper", "sudo zypper install 'libxcb-cursor.so.0()(64bit)' dejavu-fonts"),
        ("emerge", "libxcb-cursor.so.0, a font"),
    ],
)
def test_without_rights_the_line_to_run_is_printed(machine, capsys, manager, line):
    machine.programs.clear()
    machine.programs.add(manager)
    machine.absent = {"libxcb-cursor.so.0", "font"}
    assert (machine.launch("demo"), machine.commands, machine.started) == (2, [], None)
    assert line in capsys.readouterr().err


@pytest.mark.parametrize(("right", "prefix"), [("is_root", "env"), ("has_free_sudo", "sudo -n")])
def test_with_rights_what_is_missing_is_installed(machine, right, prefix):
    setattr(machine, right, True)
    machine.absent = {"libEGL.so.1"}
    assert machine.launch() == 0
    assert machine.commands[1].startswith(prefix)
    assert machine.commands[1].endswith("apt-get install -y --no-install-recommends libegl1")


@pytest.mark.parametrize("line", ["doctor", "run --source sim --headless", "demo --help", "test"])
def test_what_needs_no_window_goes_on_without_qt_s_libraries(machine, capsys, line):
    machine.absent = {"libEGL.so.1"}
    machine.programs.remove("Xvfb")
    assert machine.launch(*line.split()) == 0
    assert ("install libegl1 xvfb" in capsys.readouterr().err) == (line == "test")


def test_the_window_opens_without_sound_and_says_what_to_install(machine, capsys):
    machine.absent = {"libportaudio.so.2"}
    machine.programs.remove("espeak-ng")
    assert (machine.launch("demo"), machine.started) == (0, ["unspoken", "demo"])
    assert "install libportaudio2 espeak-ng" in capsys.readouterr().err


def test_only_linux_is_searched_for_libraries(machine):
    machine.system.platform, machine.absent = "darwin", {"libEGL.so.1"}
    assert machine.launch("demo") == 0


def test_debian_s_missing_venv_is_named_or_installed(machine, capsys):
    machine.absent = {"venv"}
    package = f"python3.{sys.version_info.minor}-venv"
    assert machine.launch("demo") == 2
    assert f"sudo apt-get install {package}" in capsys.readouterr().err
    machine.is_root = True
    assert machine.launch("demo") == 0
    assert machine.commands[1].endswith(package)


def test_an_old_python_is_told_so(monkeypatch, capsys):
    ast.parse((PACKAGING / "launch.py").read_text(), feature_version=(3, 4))
    with monkeypatch.context() as old, pytest.raises(SystemExit, match="2"):
        old.setattr(sys, "version_info", (3, 10, 0))
        runpy.run_path(str(PACKAGING / "launch.py"), run_name="__main__")
    assert "needs Python 3.11" in capsys.readouterr().err


def test_the_folder_does_not_shadow_the_packaging_library():
    library = importlib.import_module("packaging.version")
    assert PACKAGING not in Path(library.__file__).parents
