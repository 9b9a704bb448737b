# One folder that runs without Python. See docs/install.md. Untried on Windows and macOS.

import shutil
import sys
from importlib.util import find_spec
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_dynamic_libs, copy_metadata

from unspoken import __version__
from unspoken.paths import resource

PACKAGING = Path(SPECPATH).parent
ICON = str(resource("icons", "unspoken.png"))


def modules_of(package):
    """Found without importing any: importing explorepy would start Sentry."""
    root = Path(find_spec(package).origin).parent
    found = (path.relative_to(root.parent).with_suffix("").parts for path in root.rglob("*.py"))
    return [".".join(parts).removesuffix(".__init__") for parts in found if "tests" not in parts]


# The computer's graphics driver needs its own, newer copies, or the cues lose vsync.
LEFT_TO_THE_SYSTEM = ("libstdc++.so", "libgcc_s.so", "libgbm.so", "libdrm", "libwayland")
# Only the computer's own ALSA finds the plug-in for its sound server.
LEFT_TO_THE_SYSTEM += ("libportaudio.so", "libasound.so", "libjack.so")

analysis = Analysis(
    ["entry.py"],
    # These load their parts by name, which PyInstaller cannot follow.
    hiddenimports=[
        *modules_of("unspoken"),
        *modules_of("mne"),
        *modules_of("array_api_compat"),
        "appdirs",
        "explorepy",
        "explorepy.BLEClient",
        "matplotlib.backends.backend_agg",
        "matplotlib.backends.backend_svg",
    ],
    binaries=collect_dynamic_libs("pylsl", search_patterns=["*.so*", "*.dll", "*.dylib"]),
    datas=[
        (str(resource()), "unspoken/resources"),
        *collect_data_files("mne"),
        *collect_data_files("mne_bids"),
        # Sessions store the libraries' versions, and some libraries look up their own.
        *copy_metadata("unspoken", recursive=True),
    ],
    # Nothing here needs setuptools to run, yet PyInstaller would import it at every start.
    excludes=["sentry_sdk", "tkinter", "pytest", "hypothesis", "mypy", "IPython", "setuptools"],
    # MNE knows its readers by the paths of their source files, and the BIDS export relies on that.
    module_collection_mode={"mne": "py"},
    hooksconfig={"matplotlib": {"backends": ["Agg"]}},
)
# It holds the path of the checkout that the build was installed from.
analysis.datas = [each for each in analysis.datas if not each[0].endswith("direct_url.json")]
analysis.binaries = [
    each for each in analysis.binaries if not each[0].startswith(LEFT_TO_THE_SYSTEM)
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
