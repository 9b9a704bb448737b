"""Questions put to a simulated subject, through the whole loop."""

from collections import defaultdict

import numpy as np

from tests.sessions import begin, protocol_file, simulated_engine, tick_until
from unspoken.analysis.talk.inquiry import FirstCueLead, Inquiry
from unspoken.analysis.talk.sitting import Sitting
from unspoken.clock import VirtualClock
from unspoken.engine.display.screen import Screen
from unspoken.engine.talk.detector import fit_detector
from unspoken.engine.talk.question import Question
from unspoken.protocols.files import changed, load_protocol

OPTIONS = ("Yes", "No", "Water", "Pain", "Rest")


def tiny_daily(*, calibration=3, feedback=0, senses="eye", trials=4, **tables):
    """`daily` with short breaks, blocks of eight rounds, and no early end."""
    protocol = changed(
        load_protocol("daily"),
        blocks={
            "calibration": calibration,
            "feedback": feedback,
            "welcome_seconds": 1,
            "break_seconds": 1,
            "end_when_enough": False,
        },
        words=[{"text": word, "trials": trials} for word in ("YES", "NO")],
        decoder={"k": 20},
        display={"senses": senses},
    )
    return changed(protocol, **tables)


def calibrate(engine, data_dir, protocol, seed=1, screen=None):
    run = begin(engine, data_dir, protocol, seed=seed, screen=screen)
    while engine.running:
        engine.tick()
    return run.session


def calibrated(data_dir, protocol=None, strength=3, seed=1):
    """An engine that is still connected, and the session that has just run on it."""
    engine = simulated_engine(VirtualClock(), f"strength={strength},channels=4,sfreq=125", seed)
    return engine, calibrate(engine, data_dir, protocol or tiny_daily(), seed)


def converse(engine, session, screen=None, sitting=None):
    return engine.converse(fit_detector(session), screen or Screen(), sitting or Sitting())


def attempt(engine, meant, options=2, text="Simulated question", **more):
    """Ask one question, and return its exchange. With `meant` None, nothing is imagined."""
    talk = engine.conversation
    talk.ask(Question(text, OPTIONS[:options], simulated_answer=meant, **more))
    tick_until(engine, lambda: not talk.asking)
    assert not talk.ended, talk.notice
    return talk.sitting.exchanges[-1]


def unlock(engine):
    for answer in OPTIONS[:2]:
        assert attempt(engine, answer, text="Known question", known=answer).check == "right"


def protocol_path(folder, name, blocks):
    """A built-in protocol with that many blocks, two of them without feedback, and no early end."""
    lengths = {"calibration": 2, "feedback": blocks - 2, "end_when_enough": False}
    return protocol_file(folder, changed(load_protocol(name), blocks=lengths))


def scored_question(
    rng, calibration, *, options=2, meant=None, false_chance=0.01, usual_lead=None, **response
):
    """Run an inquiry to its end on Gaussian scores, and return it.

    A passive `response`, in units of the task's effect, may fall on these cues:

    - `signal`: the high one, in half of the rounds if `waxing`. It is `lost` with that chance.
    - `first`: the first one. `announcement` does too, with a sign for each order that was told.
    - `primed_by_place`: the one whose name was told first.
    - `primed_by_answer`: the one whose name was told with the first option.
    """
    inquiry = Inquiry(calibration, options, false_chance, usual_lead or FirstCueLead())
    size = defaultdict(float, response)
    while not inquiry.conclusion:
        answer_coin, name_coin, cue_coin, awake = rng.integers(2, size=4).tolist()
        side = answer_coin ^ name_coin ^ cue_coin
        effects = np.array([float(meant in inquiry.halves[each]) for each in (side, 1 - side)])
        effects[cue_coin] += size["signal"] * (awake or not size["waxing"])
        effects[0] += size["first"] + size["announcement"] * (answer_coin + name_coin - 1)
        effects[name_coin ^ cue_coin] += size["primed_by_place"]
        effects[side] += size["primed_by_answer"]
        scores = (calibration.separation * effects + rng.normal(size=2)).tolist()
        if size["lost"] and rng.random() < size["lost"]:
            scores[cue_coin] = None
        inquiry.add_round((side, 1 - side), scores)
    return inquiry
