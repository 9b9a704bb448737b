"""Rehearse questions with a session's detector, on a simulated or played-back signal."""

import argparse
from pathlib import Path
from typing import Any

from unspoken.cli import analysing, options
from unspoken.errors import UnspokenError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("session", type=Path, metavar="SESSION")
    parser.add_argument(
        "--source", required=True, help="sim, sim:null, sim:evoked=1, playback:SESSION and the like"
    )
    parser.add_argument("--questions", type=int, required=True, metavar="N")
    parser.add_argument("--options", metavar="A,B", help="default: yes and no")
    parser.add_argument(
        "--meant", metavar="A", help="the option that a simulated subject imagines (default: none)"
    )
    parser.add_argument(
        "--false-chance",
        type=options.positive,
        metavar="P",
        help="the highest chance of an answer from someone who is not following (default: 0.01)",
    )
    parser.add_argument("--senses", choices=options.SENSES, help="default: the session's")
    parser.add_argument("--seed", type=options.seed, help="for the coins and the source")


def run(arguments: argparse.Namespace) -> dict[str, Any]:
    if arguments.questions < 1:
        raise UnspokenError("Give --questions as 1 or more.")
    from dataclasses import asdict

    from unspoken.analysis.evaluation.provenance import own_protocol
    from unspoken.analysis.talk.inquiry import USUAL_FALSE_CHANCE
    from unspoken.engine.session.request import new_seed
    from unspoken.engine.talk.detector import fit_detector
    from unspoken.engine.talk.question import Question
    from unspoken.engine.talk.rehearsal import check_source, rehearse
    from unspoken.progress import part
    from unspoken.protocols.phrases import phrase_list
    from unspoken.store.session import Session

    kind, session = check_source(arguments.source), Session(arguments.session)
    language = own_protocol(session).language
    typed = arguments.options and tuple(each.strip() for each in arguments.options.split(","))
    offered = typed or phrase_list(language, "yes_no")
    by_name = {option.casefold(): option for option in offered}
    meant = arguments.meant and by_name.get(arguments.meant.strip().casefold(), arguments.meant)
    chance = arguments.false_chance or USUAL_FALSE_CHANCE
    question = Question(phrase_list(language, "questions")[0], offered, chance, None, meant)
    seed = new_seed() if arguments.seed is None else arguments.seed
    with analysing.progress_bar() as progress:
        detector = fit_detector(session, part(progress, 0, 0.1), gated=False)
        detector = detector.with_senses(arguments.senses or detector.protocol.display.senses)
        rest = part(progress, 0.1, 1)
        result = rehearse(
            detector, arguments.source, question, arguments.questions, seed=seed, progress=rest
        )
    return asdict(result) | {
        "options": offered,
        "meant": meant,
        "false_chance": chance,
        "source": arguments.source,
        "seed": seed,
        "simulated": kind.simulated or session.simulated,
    }


def describe(result: dict[str, Any]) -> str:
    lines = [
        f"{'SIMULATED. ' * result['simulated']}A rehearsal on {result['source']}: nobody was "
        "asked, and nothing was stored.",
        f"Answered: {result['answered']} of {result['questions']} questions.",
    ]
    if result["answered"]:
        lines.append(f"Median time to an answer: {result['median_seconds']:.0f} s.")
    if result["meant"]:
        lines.append(f"Right: {result['right']}. Wrong: {result['answered'] - result['right']}.")
    else:
        limit = 100 * result["false_chance"]
        lines.append(f"Nothing was meant, so each is false. The long-run limit is {limit:g}%.")
    return "\n".join(lines)
