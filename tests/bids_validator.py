"""The official BIDS validator, run with the network denied."""

import json
import os
import subprocess
import tempfile
from importlib.util import find_spec
from pathlib import Path

import pytest
from deno import find_deno_bin

from tests.wine import UNDER_WINE


def validate(root):
    """(errors, warnings): the validator's issues, each with `code`, and often `subCode`."""
    if UNDER_WINE:
        pytest.skip("Wine cannot start the BIDS validator: its V8 fails to reserve memory")
    script = Path(find_spec("bids_validator_deno").origin).with_name("bids-validator.js")
    permissions = ["--no-prompt", "--no-remote", "--deny-net", "--allow-read", "--allow-env"]
    with tempfile.TemporaryDirectory() as cache:
        finished = subprocess.run(
            [find_deno_bin(), "run", *permissions, script, root, "--format", "json"],
            env=os.environ | {"DENO_NO_UPDATE_CHECK": "1", "DENO_DIR": cache},
            capture_output=True,
            encoding="utf-8",
        )
    try:
        issues = json.loads(finished.stdout)["issues"]["issues"]
    except ValueError:
        raise RuntimeError(f"The validator gave no report: {finished.stderr}") from None
    return tuple([each for each in issues if each["severity"] == s] for s in ("error", "warning"))
