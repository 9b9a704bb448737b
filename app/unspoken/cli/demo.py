"""Open the app on a simulated headset, with a protocol of a few minutes."""

import argparse
from typing import Any

from unspoken.cli import app, options

describe = app.describe


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_destination(parser)


def run(arguments: argparse.Namespace) -> dict[str, Any]:
    from unspoken.gui.launch import open_demo

    sessions = open_demo(options.data_dir(arguments), arguments.subject or "demo")
    return {"sessions": [str(path) for path in sessions], "simulated": True}
