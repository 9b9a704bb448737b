"""Records the signal for a set time, with no protocol."""

from collections.abc import Callable
from pathlib import Path

from unspoken.engine.checks import signal_check
from unspoken.engine.engine import Engine
from unspoken.errors import SourceError
from unspoken.store import events as ev
from unspoken.store.header import Header
from unspoken.store.session import Session
from unspoken.store.writer import SessionWriter, wall_time

_PATIENCE_SECONDS = 10.0


def record(
    engine: Engine,
    data_dir: Path,
    subject: str,
    seconds: float,
    *,
    decoded: tuple[str, ...] | None = None,
    carry_on: Callable[[float], bool] = lambda done: True,
) -> Session:
    """Record one block without cues. `carry_on` gets the seconds done; False ends it early."""
    if engine.recording:
        raise SourceError("A replay is already recorded. Use `run` to replay it.")
    feed, clock = engine.feed, engine.clock
    with SessionWriter.create(
        data_dir, Header(subject, wall_time(), "live", feed.device)
    ) as writer:
        asked = clock.now()
        engine.start_take(writer, asked)
        if decoded:
            writer.log(ev.ChannelsChosen(asked, decoded))
        feed.writer = writer
        samples = writer.session.samples(writer.session.ledger.take)
        try:
            while not len(samples):
                if clock.now() - asked > _PATIENCE_SECONDS or not carry_on(0.0):
                    writer.log(ev.SessionEnded(clock.now(), "failed"))
                    raise SourceError(
                        f"{feed.device.name} sent no samples, so nothing was recorded. "
                        "Start its stream, and try again."
                    )
                engine.tick()
            start = samples.time_of(0)
            writer.log(ev.BlockStarted(start, 1, 1, feedback=False))
            # The last sample that is due lies one period before the end.
            end, wanted = start + seconds - 1.5 / feed.device.eeg.sfreq, True
            while wanted and feed.latest_time < end and not (feed.link_lost and clock.now() > end):
                engine.tick()
                wanted = carry_on(min(clock.now() - start, seconds))
        finally:
            feed.writer = None
        last = feed.latest_time + 1e-6
        quality, loss = signal_check.current_quality(feed), signal_check.recent_loss(feed)
        signal_check.log_signal_check(writer, last, quality, {}, loss)
        whole = feed.latest_time >= end
        writer.log(ev.BlockEnded(last, 1, "completed" if whole else "stopped"))
        writer.log(ev.SessionEnded(last, "complete" if whole else "ended-early"))
    return writer.session
