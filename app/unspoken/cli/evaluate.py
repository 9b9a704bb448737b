"""Cross-validate a decoder or a self-paced switch on a session, and test it against chance."""

import argparse
from pathlib import Path
from typing import Any

from unspoken.cli.analysing import add_classes, framed, progress_bar
from unspoken.cli.options import positive
from unspoken.errors import UnspokenError

_ONLY_FOR_CUES = ("split", "decoder", "window_start", "nested", "classes")
_SPLIT_NAMES = {"trial": "trial-wise", "block": "block-wise", "random": "LEAKY random"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("session", metavar="SESSION", type=Path)
    parser.add_argument(
        "--split",
        choices=list(_SPLIT_NAMES),
        help="what is held out together (default: trial); random leaks, and is only a comparison",
    )
    parser.add_argument("--decoder", help="such as recommended (default: the session's own)")
    parser.add_argument(
        "--window-start",
        metavar="SECONDS",
        type=float,
        help="when the decoded window starts, after the go-cue (default: the session's own)",
    )
    parser.add_argument(
        "--nested", action="store_true", help="tune the window, K and C inside each training fold"
    )
    add_classes(parser)
    parser.add_argument(
        "--self-paced",
        action="store_true",
        help="play the recording through a switch that is not told of the cues",
    )
    parser.add_argument(
        "--false-per-minute",
        metavar="R",
        type=positive,
        help="with --self-paced: the false activations to allow in a minute of rest (default: 2)",
    )


def run(arguments: argparse.Namespace) -> dict[str, Any]:
    if arguments.self_paced:
        return _self_paced(arguments)
    if arguments.false_per_minute:
        raise UnspokenError("--false-per-minute is for a switch. Add --self-paced.")
    from dataclasses import asdict

    from unspoken.analysis.evaluation.evaluate import evaluate
    from unspoken.store.session import Session

    with progress_bar() as progress:
        return asdict(
            evaluate(
                Session(arguments.session),
                split=arguments.split or "trial",
                decoder=arguments.decoder,
                nested=arguments.nested,
                classes=arguments.classes,
                window_start_seconds=arguments.window_start,
                progress=progress,
            )
        )


def _self_paced(arguments: argparse.Namespace) -> dict[str, Any]:
    given = vars(arguments) | {"split": None if arguments.split == "block" else arguments.split}
    for name in _ONLY_FOR_CUES:
        if given[name] is not None and given[name] is not False:
            raise UnspokenError(
                "A switch has a detector of its own, and whole blocks are left out. "
                f"Leave out --{name.replace('_', '-')}."
            )
    from dataclasses import asdict

    from unspoken.analysis.switch.self_paced import USUAL_FALSE_PER_MINUTE, evaluate_self_paced
    from unspoken.store.session import Session

    rate = arguments.false_per_minute or USUAL_FALSE_PER_MINUTE
    with progress_bar() as progress:
        return asdict(evaluate_self_paced(Session(arguments.session), rate, progress))


def describe(result: dict[str, Any]) -> str:
    from unspoken.analysis.statistics.chance import p_in_words

    if "detected" in result:
        from unspoken.analysis.switch.self_paced import SelfPaced

        return framed(result, SelfPaced(**result).lines)
    classes, (low, high) = result["classes"], result["interval"]
    finding = "better" if result["above_chance"] else "not shown to be better"
    width = max(6, *map(len, classes))
    start = result["window_start_seconds"]
    window = "nested tuning" if start is None else f"window from {start:+g} s"
    name = "Leaky accuracy" if result["leaky"] else "Held-out accuracy"
    lines = [
        f"{' against '.join(classes)}: {result['epochs']} epochs in {result['trials']} trials, "
        f"{result['decoder']}, {_SPLIT_NAMES[result['split']]} split, {window}",
        f"{name} {result['accuracy']:.1%} (balanced; 95% interval {low:.1%} to {high:.1%}), "
        f"AUC {result['auc']:.2f}.",
        f"Verdict, from a test on whole trials: {finding} than chance "
        f"({p_in_words(result['p_value'])}).",
        f"The literature's chance bound is {result['chance_upper']:.1%}. It is too kind, and is "
        "not used.",
        "",
        f"{'':<{width + 5}}" + "".join(f"  {'as ' + name:>{width + 3}}" for name in classes),
    ]
    for name, row in zip(classes, result["confusion"], strict=True):
        lines.append(f"True {name:<{width}}" + "".join(f"  {count:>{width + 3}}" for count in row))
    return framed(result, lines)
