"""Questions put to a simulated subject, through the whole loop."""

from tests.sessions import begin, tick_until
from unspoken.analysis.talk.forecast import Attempt
from unspoken.analysis.talk.gate import pass_gate
from unspoken.analysis.talk.inquiry import Conclusion
from unspoken.engine.conversation import fit_listener
from unspoken.engine.question import Question
from unspoken.engine.screen import Screen

OPTIONS = ("Yes", "No", "Water", "Pain", "Rest")


def calibrate(rig, data_dir, protocol, seed=1):
    run = begin(rig, data_dir, protocol, seed=seed)
    while rig.running:
        rig.tick()
    return run.session


def converse(rig, session, screen=None):
    return rig.converse(fit_listener(session, pass_gate(session)), screen or Screen())


def attempt(rig, options, meant, **more):
    """`meant` is the simulated subject's option, or None if they imagine nothing."""
    talk, start = rig.conversation, rig.clock.now()
    answer = None if meant is None else OPTIONS[meant]
    talk.ask(Question("Simulated question", OPTIONS[:options], simulated_answer=answer, **more))
    inquiry = talk.asking.inquiry
    tick_until(rig, lambda: not talk.asking)
    assert not talk.ended, talk.notice
    conclusion = inquiry.conclusion() or Conclusion("undecided")
    return Attempt(meant, conclusion, inquiry.cues, rig.clock.now() - start)
