"""Replays a block in which a switch was armed. Its activations drive nothing."""

from collections.abc import Callable
from dataclasses import replace

from unspoken.analysis.switch.stretches import fit_on
from unspoken.engine.display.screen import Scene
from unspoken.engine.paradigms.context import BlockContext, Script
from unspoken.engine.switch.listener import Listener
from unspoken.engine.training.worker import worker_for
from unspoken.errors import SessionError
from unspoken.store import events as ev
from unspoken.store.writer import SessionWriter


def replay_armed(
    context: BlockContext, writer: SessionWriter, armed: ev.SwitchArmed, over: Callable[[], bool]
) -> Script:
    """Fit the switch again from the replay's own blocks, and store when it fires until `over`."""
    session, block, worker = writer.session, context.tracker.block, worker_for(context.clock)
    writer.log(replace(armed, time=session.ledger.block(block).start, block=block))
    context.display.show(Scene(context.clock.now(), "bar"))
    earlier = session.ledger.earlier_used
    fitting = worker.submit(fit_on, session, armed.trained_on, armed.channels, earlier)
    worker.shutdown(wait=False)
    yield from context.wait(fitting.done)
    try:
        model = fitting.result()[0].firing(armed.false_per_minute)
    except ValueError as error:
        raise SessionError(f"The recording's switch cannot be fitted again. {error}") from None
    listener = Listener(session, block, model, armed.channels)

    def listen() -> bool:
        for time in listener.poll():
            writer.log(ev.SwitchFired(time, block))
        context.display.show_evidence(*listener.evidence)
        return over()

    yield from context.wait(listen)
