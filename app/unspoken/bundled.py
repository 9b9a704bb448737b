"""Libraries that are installed with Unspoken, in a folder of their own: explorepy.

`packaging/bundle_driver.py` puts them there, where they cannot clash with the user's own copy.
"""

import sys
from importlib import metadata
from pathlib import Path

_FOLDER = "unspoken_bundled"


def search_path() -> list[str]:
    """`sys.path`, with the bundled libraries just ahead of those installed beside them."""
    path = []
    for entry in sys.path:
        if (folder := Path(entry, _FOLDER)).is_dir():
            path.append(str(folder))
        path.append(entry)
    return path


def library_version(name: str) -> str | None:
    """The version of a library, bundled or not, without importing it. None if it is absent."""
    found = metadata.distributions(name=name, path=search_path())
    return next((each.version for each in found), None)
