"""The build hook that puts explorepy, unchanged, into every wheel of Unspoken.

As a requirement, its exact pins would rule the whole environment, and no package can ask for
another without them. `unspoken.bundled` finds it again.
"""

import hashlib
import shutil
import subprocess
import sys
import tempfile
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

# The Explore+ transport adapts internals of this exact release.
VERSION = "4.5.1"
WHEEL = f"explorepy-{VERSION}-py2.py3-none-any.whl"
SHA256 = "8850374f551b20da7a14c1128505df6907dfcb203a2aeb9dbda9ed0bc50f46f0"


class BundleDriver(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._scratch = tempfile.TemporaryDirectory()
        scratch, checkout = Path(self._scratch.name), Path(self.root)
        unpacked = scratch / "unpacked"
        with zipfile.ZipFile(driver_wheel(checkout / "build", scratch)) as wheel:
            wheel.extractall(unpacked)
        # Its own wheel only points to the notice that its licence asks us to pass on.
        licences = unpacked / f"explorepy-{VERSION}.dist-info" / "licenses"
        shutil.copy(checkout / "packaging" / "LICENSE_explorepy.txt", licences)
        included = "force_include_editable" if version == "editable" else "force_include"
        build_data[included][str(unpacked)] = "unspoken_bundled"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._scratch.cleanup()


def driver_wheel(cache: Path, scratch: Path) -> Path:
    """explorepy's wheel: the one in `cache`, or else one that pip downloads to `scratch`."""
    if _is_genuine(cache / WHEEL):
        return cache / WHEEL
    pip = [sys.executable, "-m", "pip", "--disable-pip-version-check", "download", "--no-deps"]
    subprocess.run(
        [*pip, "--only-binary", ":all:", "--dest", str(scratch), f"explorepy=={VERSION}"],
        stdin=subprocess.DEVNULL,
    )
    fetched = scratch / WHEEL
    if not _is_genuine(fetched):
        cause = "is not the published file" if fetched.exists() else "could not be downloaded"
        raise SystemExit(
            f"The Explore's driver, {WHEEL}, {cause}. Put that file into {cache}, or name a "
            "package index that has it in PIP_INDEX_URL, and try again."
        )
    # The source may be read-only.
    with suppress(OSError):
        cache.mkdir(exist_ok=True)
        shutil.copy(fetched, cache)
    return fetched


def _is_genuine(wheel: Path) -> bool:
    return wheel.is_file() and hashlib.sha256(wheel.read_bytes()).hexdigest() == SHA256
