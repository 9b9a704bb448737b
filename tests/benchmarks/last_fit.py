"""The child process of `last_fits`: one checkout's last fit of one session, as JSON."""

import json
import sys

import unspoken
from tests.benchmarks.measuring import peak_megabytes, timed
from unspoken.decoding.decoders import warm_up
from unspoken.engine.paradigms.table import PARADIGMS
from unspoken.protocols.files import load_protocol
from unspoken.store import header
from unspoken.store.session import Session


def interface(session, protocol):
    """The fitter, its scoring method, its spec's class and the cross-validation, by any name."""
    paradigm = PARADIGMS[protocol.paradigm]
    if hasattr(paradigm, "scorer"):
        from unspoken.analysis.syllables.folds import cross_validate
        from unspoken.engine.training.fitter import TrainingSpec

        fitter = paradigm.scorer.fitter_for(session, protocol)
        return fitter, fitter.score, TrainingSpec, cross_validate
    from unspoken.analysis.adaptation.folds import cross_validate
    from unspoken.engine.learner import Recipe

    fitter = paradigm.examiner.learner_for(session, protocol)
    return fitter, fitter.examine, Recipe, cross_validate


def main(name, path):
    # An older checkout would refuse a newer session's version and protocol file, and skips its
    # newer events. Its fits need none of them.
    header.FORMAT_VERSION = sys.maxsize
    session, protocol = Session(path), load_protocol(name)
    if not session.complete:
        sys.exit(f"{path} is not complete. Delete it, and it will be recorded again.")
    fitter, score, spec_of, cross_validate = interface(session, protocol)
    *before, last = session.blocks
    first = session.ledger.models[1]
    blinks = session.ledger.blink_model if protocol.decoder.reject_blinks else None
    warm_up(protocol.decoder.name)
    validation_seconds = 0
    if first.pair:
        control = [block for block in before if block.feedback]
        later = tuple(block.number for block in control)
        start = (first.trained_on, first.channels, blinks, first.pair)
        model = fitter.fit(spec_of(*start, later[:-1]))
        validation_seconds = timed(cross_validate, session, protocol, control)[1]
        spec = spec_of(*start, later)
    else:
        for block in before:
            for cue in block.whole_cues:
                score(block, cue.time, first.channels, None)
        spec = spec_of(tuple(block.number for block in before), first.channels, blinks)
    model, seconds, _ = timed(fitter.fit, spec)
    results = [score(last, cue.time, first.channels, model) for cue in last.whole_cues]
    figures = {
        "package": unspoken.__file__,
        "hours": len(session.samples(1)) / session.eeg.sfreq / 3600,
        "trials": sum(len(block.whole_trials) for block in before),
        "break_seconds": protocol.blocks.break_seconds,
        "seconds": seconds,
        "validation_seconds": validation_seconds,
        "megabytes": peak_megabytes(),
        "labels": [each.label for each in results if each.label],
        "right": sum(
            each.label == cue.label for each, cue in zip(results, last.whole_cues, strict=True)
        ),
        "scores": [each.score for each in results if each.label],
    }
    print(json.dumps(figures))


if __name__ == "__main__":
    main(*sys.argv[1:])
