# One folder that runs without Python. See docs/install.md. Untried on macOS.

import os
import shutil
import sys
from importlib.util import find_spec
from pathlib import Path

from PIL import Image
from PyInstaller.utils.hooks import collect_data_files, collect_dynamic_libs, copy_metadata

from unspoken import __version__
from unspoken.bundled import search_path
from unspoken.paths import docs_dir, resource

PACKAGING = Path(SPECPATH).parent
ICON = str(resource("icons", "unspoken.png"))
BUNDLED = next(Path(each) for each in search_path() if Path(each).name == "unspoken_bundled")


def folder_of(package):
    return Path(next(iter(find_spec(package).submodule_search_locations)))


def modules_of(package):
    """Found without importing any, and also in folders that have no __init__.py."""
    root = folder_of(package)
    found = (path.relative_to(root.parent).with_suffix("").parts for path in root.rglob("*.py"))
    wanted = (parts for parts in found if not {"test", "tests"} & set(parts))
    return [".".join(parts).removesuffix(".__init__") for parts in wanted]


# The computer's graphics driver needs its own, newer copies, or the cues lose vsync.
LEFT_TO_THE_SYSTEM = ("libstdc++.so", "libgcc_s.so", "libgbm.so", "libdrm", "libwayland")
# Only the computer's own ALSA finds the plug-in for its sound server.
LEFT_TO_THE_SYSTEM += ("libportaudio.so", "libasound.so", "libjack.so")

modules, files = [], []
if sys.platform == "win32":
    # WinRT's compiled core loads its modules and their tables by name, and so does comtypes.
    modules = [*modules_of("winrt"), *modules_of("comtypes")]
    # pynput chooses its system's modules by name.
    modules += [f"pynput.{part}._win32" for part in ("keyboard", "mouse")]
    files = [(str(folder_of("winrt")), "winrt")]
    # Python's own C++ runtime comes first. A conda Python has its other libraries in Library/bin.
    search = (sys.base_prefix, os.environ["PATH"], str(Path(sys.base_prefix, "Library", "bin")))
    os.environ["PATH"] = os.pathsep.join(search)
    # These are part of Windows 10. Qt does not load with any other ICU.
    LEFT_TO_THE_SYSTEM = ("api-ms-win-", "ucrtbase.dll", "icu")
    # The installer uses both pictures.
    picture, ICON = Image.open(ICON).convert("RGBA"), str(Path(workpath, "unspoken.ico"))
    picture.save(ICON)
    side, picture = Image.new("RGB", (164, 314), "white"), picture.resize((112, 112))
    side.paste(picture, (32, 20), picture)
    side.save(Path(workpath, "side.bmp"))
elif sys.platform == "linux":
    modules = modules_of("Xlib")

analysis = Analysis(
    ["entry.py"],
    pathex=[SPECPATH, str(BUNDLED)],
    # These load their parts by name, which PyInstaller cannot follow.
    hiddenimports=[
        *modules_of("unspoken"),
        *modules_of("mne"),
        *modules_of("array_api_compat"),
        *modules_of("antio"),
        *modules_of("mffpy"),
        *modules_of("bleak"),
        *modules,
        "check_build",
        "explorepy",
        "explorepy.BLEClient",
        "matplotlib.backends.backend_agg",
        "matplotlib.backends.backend_svg",
    ],
    binaries=[
        library
        for package in ("pylsl", "antio")
        for library in collect_dynamic_libs(package, search_patterns=["*.so*", "*.dll", "*.dylib"])
    ],
    datas=[
        (str(resource()), "unspoken/resources"),
        (str(docs_dir()), "unspoken/resources/docs"),
        *collect_data_files("mne"),
        *collect_data_files("mne_bids"),
        *collect_data_files("mffpy"),
        *files,
        *[(str(each), each.name) for each in BUNDLED.glob("*.dist-info")],
        # Sessions store the libraries' versions, and some libraries look up their own.
        *copy_metadata("unspoken", recursive=True),
    ],
    # Nothing here needs setuptools to run, yet PyInstaller would import it at every start.
    excludes=["setuptools", "sentry_sdk", "tkinter", "pytest", "hypothesis", "mypy", "IPython"],
    # MNE knows its readers by the paths of their source files, and the BIDS export relies on that.
    module_collection_mode={"mne": "py"},
    hooksconfig={"matplotlib": {"backends": ["Agg"]}},
)
# It holds the path of the checkout that the build was installed from.
analysis.datas = [each for each in analysis.datas if not each[0].endswith("direct_url.json")]
analysis.binaries = [
    each for each in analysis.binaries if not each[0].lower().startswith(LEFT_TO_THE_SYSTEM)
]

program = EXE(
    PYZ(analysis.pure),
    analysis.scripts,
    exclude_binaries=True,
    name="unspoken",
    icon=None if sys.platform == "linux" else ICON,
    # One program serves the window and the command line, and its children talk through pipes.
    console=sys.platform != "darwin",
    hide_console="hide-early" if sys.platform == "win32" else None,
    upx=False,
)
folder = COLLECT(program, analysis.binaries, analysis.datas, name="unspoken", upx=False)

extras = [PACKAGING.parent / "LICENSE"]
if sys.platform == "linux":
    extras += [*(PACKAGING / "linux").iterdir(), ICON]
for extra in extras:
    shutil.copy(extra, folder.name)

if sys.platform == "darwin":
    BUNDLE(
        folder,
        name="Unspoken.app",
        icon=ICON,
        bundle_identifier="app.unspoken.Unspoken",
        version=__version__,
        info_plist={
            "NSBluetoothAlwaysUsageDescription": "To connect to the EEG headset.",
            "NSLocalNetworkUsageDescription": "To find EEG amplifiers that stream over LSL.",
        },
    )
