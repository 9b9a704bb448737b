"""Questions put to a simulated subject, through the whole loop."""

from tests.sessions import begin, tick_until
from unspoken.analysis.talk.forecast import Attempt
from unspoken.analysis.talk.gate import pass_gate
from unspoken.analysis.talk.inquiry import Conclusion
from unspoken.engine.display.screen import Screen
from unspoken.engine.talk.conversation import fit_listener
from unspoken.engine.talk.question import Question

OPTIONS = ("Yes", "No", "Water", "Pain", "Rest")


def calibrate(engine, data_dir, protocol, seed=1):
    run = begin(engine, data_dir, protocol, seed=seed)
    while engine.running:
        engine.tick()
    return run.session


def converse(engine, session, screen=None):
    return engine.converse(fit_listener(session, pass_gate(session)), screen or Screen())


def attempt(engine, options, meant, **more):
    """`meant` is the simulated subject's option, or None if they imagine nothing."""
    talk, start = engine.conversation, engine.clock.now()
    answer = None if meant is None else OPTIONS[meant]
    talk.ask(Question("Simulated question", OPTIONS[:options], simulated_answer=answer, **more))
    inquiry = talk.asking.inquiry
    tick_until(engine, lambda: not talk.asking)
    assert not talk.ended, talk.notice
    conclusion = inquiry.conclusion() or Conclusion("undecided")
    return Attempt(meant, conclusion, inquiry.cues, engine.clock.now() - start)
