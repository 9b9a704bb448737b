"""Builds the Windows installer and tries it under Wine: python -m tests.packaging.trial_installer

It is installed through its own screens, into a clean prefix that has no Python, and goes through
`tests.packaging.trial`. Needs what .ci/wine does, Xvfb and xdotool. Wine is not Windows.
"""

import argparse
import hashlib
import os
import re
import runpy
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path, PureWindowsPath

from matplotlib.image import imsave
from PIL import Image

from tests.packaging import trial
from tests.virtual_display import virtual_display

CHECKOUT = Path(__file__).parents[2]
WINE = CHECKOUT / ".ci" / "wine"
BUILD = CHECKOUT / "packaging" / "windows" / "build.py"
UNINSTALLER = "uninstall-unspoken.exe"
REFUSED = 2
_ENTRY = r"HKCU\Software\Microsoft\Windows\CurrentVersion\Uninstall\Unspoken"
_PATIENCE_SECONDS = 900


class UnderWine(trial.Installation):
    """A new Windows user, to whom `installer` is handed."""

    stand_in_link = "socket"

    def __init__(self, installer, folder, display):
        self.installer, self.drive = installer, folder / "prefix" / "drive_c"
        subprocess.run([WINE, "prefix", self.drive.parent], check=True)
        (self.home,) = (each for each in self.drive.glob("users/*") if each.name != "Public")
        super().__init__(
            self.home / "AppData/Local/Programs/Unspoken/unspoken.exe", folder, display
        )
        del self.environment["QT_QPA_PLATFORM"]
        self.environment |= {"PATH": os.defpath, "WINEPREFIX": str(self.drive.parent)}
        self.environment["ALSA_CONFIG_PATH"] = os.devnull

    def command(self, *arguments):
        return [WINE, "run", *super().command(*arguments)]

    def local(self, printed):
        return self.drive.joinpath(*PureWindowsPath(printed).parts[1:])

    @contextmanager
    def running(self, program, *arguments):
        streams = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        command = [WINE, "run", program, *arguments]
        with subprocess.Popen(command, env=self.environment, cwd=self.folder, **streams) as process:
            try:
                yield process
            finally:
                process.kill()

    def exit_code(self, program, *arguments):
        with self.running(program, *arguments) as process:
            return process.wait(_PATIENCE_SECONDS)

    def silently(self, installer, folder):
        # NSIS takes the rest of its command line for the folder, without quotes.
        return self.exit_code(installer, "/S", *f"/D={self._spelled(folder)}".split(" "))

    def uninstall_silently(self, folder):
        # A copy, as the uninstaller itself would start one and not wait for it.
        copy = shutil.copy(folder / UNINSTALLER, self.folder)
        return self.exit_code(copy, "/S", *f"_?={self._spelled(folder)}".split(" "))

    def is_registered(self):
        return self.exit_code("reg", "query", _ENTRY) == 0

    def shortcuts(self):
        return sorted(path.stem for path in self.home.glob("AppData/Roaming/**/*.lnk"))

    def answer(self, picture, key="Return"):
        """Once the screen is still, save a picture of it, and press `key`."""
        before = None
        while before is None or (before != self.display.pixels).any():
            before = self.display.pixels.copy()
            time.sleep(3)
        imsave(self.folder / f"{picture}.png", before)
        rows, columns, _ = before.shape
        self._xdotool("mousemove", str(columns // 2), str(rows // 2), "key", key)

    def finish_installing(self, process):
        wait_until(lambda: len(self.shortcuts()) == 2)
        # The space bar says not to open the app.
        self.answer("installed", "space")
        self.answer("installed")
        assert process.wait(_PATIENCE_SECONDS) == 0

    def wait_for_window(self, title):
        self._xdotool("search", "--sync", "--onlyvisible", "--name", title)

    def _xdotool(self, *arguments):
        subprocess.run(
            ["xdotool", *arguments],
            env=self.environment | {"LANG": "C.UTF-8"},
            stdout=subprocess.DEVNULL,
            check=True,
            timeout=_PATIENCE_SECONDS,
        )

    def _spelled(self, folder):
        return PureWindowsPath("C:/", folder.relative_to(self.drive))


def content(folder, without=None):
    files = (path for path in folder.rglob("*") if path.is_file() and without not in path.parts)
    return {path.relative_to(folder): hashlib.sha256(path.read_bytes()).digest() for path in files}


def write(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(name, "utf-8")


def wait_until(condition):
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.5)


def small_installer(user, version):
    """The real installer, around a few files instead of the app."""
    files = user.folder / f"files-{version}"
    write(files, "unspoken.exe", "_internal/base_library.zip", f"_internal/only/in {version}.dll")
    for name in ("unspoken.ico", "side.bmp"):
        Image.new("RGB", (32, 32)).save(user.folder / name)
    runpy.run_path(BUILD)["pack"](files, version, user.folder, files.with_suffix(".exe"))
    return files.with_suffix(".exe")


def sessions_among_the_programs_files_outlast_it(user):
    first, second = small_installer(user, "1"), small_installer(user, "2")
    odd, other = user.home / "Łukasz's $data & more", user.home / "elsewhere"
    write(odd, "P01/1/session.json", "_internal/P02/1/session.json", "_internal/only/notes.txt")
    before = content(odd)
    assert (user.silently(first, odd), user.silently(second, odd)) == (0, 0)
    assert [path.name for path in odd.rglob("*.dll")] == ["in 2.dll"]
    write(odd, "_internal/only/__pycache__/compiled.nbc")
    assert user.silently(second, other) == 0
    assert content(odd) == before
    assert (user.silently(first, odd), user.uninstall_silently(odd)) == (0, 0)
    assert content(odd) == before and not other.exists()


def another_programs_folder_is_refused(user):
    write(taken := user.home / "Tools", "tool.exe", "_internal/base_library.zip")
    before = content(taken)
    assert user.silently(small_installer(user, "1"), taken) == REFUSED
    assert content(taken) == before and not user.is_registered()


def it_installs_through_its_screens(user):
    with user.running(user.installer) as process:
        user.wait_for_window("Unspoken Setup")
        user.answer("welcome")
        user.answer("folder")
        user.finish_installing(process)
    assert user.shortcuts() == ["Unspoken", "Unspoken demo"] and user.is_registered()


def it_brings_its_own_libraries_and_none_of_wines(user):
    """Wine has a C++ runtime of its own, which a new Windows lacks."""
    files = [each for each in user.program.parent.rglob("*.*") if each.suffix in (".dll", ".pyd")]
    files = [each for each in files if "arm64" not in each.name]
    assert [each for each in files if re.search(rb"Wine \w+ DLL", each.read_bytes()[:128])] == []
    headers = subprocess.check_output(["x86_64-w64-mingw32-objdump", "-p", *files]).decode()
    wanted = set(re.findall(r"dll name: ((?:msvcp|vc|concrt)\S+)", headers.lower()))
    assert wanted and wanted <= {each.name.lower() for each in files}


def it_loads_what_bluetooth_and_sound_need(user):
    names = b"winrt.windows.foundation.collections bleak.backends.winrt.scanner sounddevice"
    for asked, code in ((names, 0), (b"winrt.windows.absent", 1)):
        with user.running(user.program, "-m", "check_build") as process:
            process.communicate(asked, _PATIENCE_SECONDS)
        assert process.returncode == code


def a_recording_app_is_waited_for_and_an_upgrade_keeps_its_sessions(user):
    folder, data = user.program.parent, user.home / "Unspoken"
    program = content(folder, without="__pycache__")
    record = ("record", "--source", "sim", "--seconds", "3600", "--subject", "Łukasz")
    with user.running(user.program, *record) as app:
        wait_until(lambda: list(data.glob("Łukasz/*/take-001")))
        assert user.silently(user.installer, folder) == user.uninstall_silently(folder) == REFUSED
        with user.running(user.installer) as upgrade:
            user.wait_for_window("Unspoken Setup")
            user.answer("welcome")
            user.answer("folder")
            time.sleep(5)
            assert app.poll() is None and content(folder, without="__pycache__") == program
            app.send_signal(signal.SIGINT)
            assert "Łukasz".encode() in app.communicate(timeout=_PATIENCE_SECONDS)[0]
            sessions = content(data)
            for shortcut in user.home.glob("AppData/Roaming/**/*.lnk"):
                shortcut.unlink()
            user.answer("still open")
            user.finish_installing(upgrade)
    assert (content(data), content(folder, without="__pycache__")) == (sessions, program)
    assert user("inspect", "~/Unspoken/Łukasz/*/")["samples"]


def uninstalling_leaves_sessions_and_settings_and_nothing_else(user):
    write(user.home, "AppData/Local/Unspoken/montages/mine.json")
    kept = [user.home / "Unspoken", user.home / "AppData/Local/Unspoken"]
    before = [content(folder) for folder in kept]
    with user.running(user.program.with_name(UNINSTALLER)):
        user.wait_for_window("Unspoken Uninstall")
        user.answer("uninstall")
        wait_until(lambda: not user.is_registered())
        user.answer("uninstalled")
    assert all(before) and [content(folder) for folder in kept] == before
    assert not user.program.parent.exists() and not user.shortcuts()


TRIALS = (
    sessions_among_the_programs_files_outlast_it,
    another_programs_folder_is_refused,
    it_installs_through_its_screens,
    it_brings_its_own_libraries_and_none_of_wines,
    it_loads_what_bluetooth_and_sound_need,
    *trial.TRIALS,
    a_recording_app_is_waited_for_and_an_upgrade_keeps_its_sessions,
    uninstalling_leaves_sessions_and_settings_and_nothing_else,
)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("installer", type=Path, nargs="?", help="one that is built already")
    parser.add_argument("--to", type=Path, default=CHECKOUT / "dist", help="for the pictures")
    arguments = parser.parse_args()
    if missing := [name for name in ("Xvfb", "xdotool") if not shutil.which(name)]:
        sys.exit(f"Install {' and '.join(missing)} first.")
    if not (installer := arguments.installer):
        subprocess.run([sys.executable, BUILD], check=True)
        installer = max(CHECKOUT.glob("dist/*-setup.exe"), key=os.path.getmtime)
    arguments.to.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as folder, virtual_display() as display:
        user = UnderWine(installer.absolute(), Path(folder), display)
        try:
            # Wine would shut down between two programs, and may take the next one with it.
            with user.running("cmd"):
                passed = [trial.passes(each, user) for each in TRIALS]
        finally:
            # Whatever is left in this prefix was started here.
            subprocess.run(["wineserver", "--kill"], env=user.environment)
        for picture in Path(folder).glob("*.png"):
            shutil.copy(picture, arguments.to)
    print(f"Pictures of {installer}'s screens are in {arguments.to}")
    sys.exit(not all(passed))


if __name__ == "__main__":
    main()
