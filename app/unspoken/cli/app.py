"""Open the app."""

import argparse
from typing import Any


def run(arguments: argparse.Namespace) -> dict[str, Any]:
    from unspoken.gui.launch import open_app

    return {"sessions": [str(path) for path in open_app()]}


def describe(result: dict[str, Any]) -> str:
    return "\n".join(f"Saved {path}" for path in result["sessions"])
