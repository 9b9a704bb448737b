"""What the commands that analyse a session share."""

import argparse
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from unspoken.text import SIMULATED_NOTICE


def add_classes(parser: argparse._ActionsContainer) -> None:
    """Add `--classes A,B`."""
    parser.add_argument(
        "--classes", metavar="A,B", type=_two_words, help="two words (default: any word or NONE)"
    )


def framed(result: dict[str, Any], lines: list[str]) -> str:
    """Join `lines`, with the notice of simulated data above and the result's warnings below."""
    label = [SIMULATED_NOTICE] if result["simulated"] else []
    warnings = [f"Warning: {warning}" for warning in result["warnings"]]
    return "\n".join(label + lines + [""] * bool(warnings) + warnings)


@contextmanager
def progress_bar() -> Iterator[Callable[[float], None]]:
    """Show a progress bar. Yields a function that takes the fraction done."""
    from tqdm import tqdm

    with tqdm(total=100, bar_format="{l_bar}{bar}| {remaining}", disable=None, leave=False) as bar:
        yield lambda fraction: bar.update(round(100 * fraction) - bar.n)


def _two_words(text: str) -> tuple[str, str]:
    words = [word.strip() for word in text.split(",")]
    if len(words) != 2 or not all(words):
        raise argparse.ArgumentTypeError(f"expected two words, such as LEFT,RIGHT, not '{text}'")
    return words[0], words[1]
