"""A switch that is armed: one more block of the session that calibrated it."""

import logging
from collections import deque
from contextlib import suppress

from unspoken.analysis.switch.calibration import SwitchCalibration
from unspoken.engine.display.scene_queue import SceneQueue
from unspoken.engine.display.screen import Pressed, Scene, Screen, ScreenSilentError
from unspoken.engine.signal.feed import Feed
from unspoken.engine.switch.drives import Drive, Use
from unspoken.engine.switch.keys import Key, Keys
from unspoken.engine.switch.listener import Listener
from unspoken.engine.switch.simulated import SimulatedWish
from unspoken.errors import DiskError, UnspokenError
from unspoken.protocols.model import Protocol
from unspoken.protocols.phrases import phrase
from unspoken.store import events as ev
from unspoken.store.writer import SessionWriter

_log = logging.getLogger(__name__)
# Signal that arrives later than this tells of a wish that may have passed.
_STALE_SECONDS = 1.0
_UNSEEN = "The participant's screen or sound stopped. Check both, and arm the switch again."


class ArmedSwitch:
    """Drives `use` until it is disarmed. Only the engine's thread changes it.

    `keys` is None while keys are off. `notice` says what went wrong last. `outcome` is how the
    protocol ended, which still holds afterwards.
    """

    def __init__(
        self,
        feed: Feed,
        writer: SessionWriter,
        calibration: SwitchCalibration,
        use: Use,
        protocol: Protocol,
        screen: Screen,
        *,
        outcome: ev.SessionOutcome,
    ) -> None:
        self.session, self.use, self.protocol = writer.session, use, protocol
        self._feed, self._writer, self._screen, self._clock = feed, writer, screen, feed.clock
        self._outcome, self._start = outcome, feed.clock.now()
        self._display = SceneQueue(screen, self._clock, protocol, feed.source)
        self._fired: deque[float] = deque(maxlen=8)
        self._received = feed.received
        self.keys: Keys | None = None
        self.ended, self.notice = False, ""
        rate, had_feedback = use.false_per_minute, any(b.feedback for b in self.session.blocks)
        self.block = self._open_block(calibration)
        model = calibration.fit.firing(rate)
        self.listener = Listener(self.session, self.block, model, calibration.channels)
        seconds = protocol.timing.performance_seconds
        self.wish = SimulatedWish(feed.source, self._clock, seconds, feedback=had_feedback)
        self._script = Drive(
            use=use,
            protocol=protocol,
            clock=self._clock,
            display=self._display,
            listener=self.listener,
            fired=self._fired,
            wish=self.wish,
            log=writer.log,
            press=self._press,
            block=self.block,
            dwell_seconds=calibration.dwell_seconds(rate),
        ).play()
        feed.writer = writer

    def use_keys(self, keys: Keys | None) -> None:
        """Turn keys on, or off with None."""
        old, self.keys = self.keys, None if self.ended else keys
        for unused in {old, keys} - {self.keys}:
            if unused:
                unused.close()

    def tick(self) -> None:
        """Read the source, and act on any activation. Whatever goes wrong disarms the switch."""
        try:
            self._feed.poll()
            if Pressed("pause") in self._screen.reports() or (self.keys and self.keys.stopped()):
                self.disarm("escape")
            elif self._feed.link_lost:
                self.disarm("link", "The signal was lost. Arm the switch again once it is back.")
            elif self.use.drives in ("directions", "needs") and self._screen.has_failed():
                # Someone who gets no response tries again and again, which would choose.
                self.disarm("error", _UNSEEN)
            else:
                self._advance()
        except ScreenSilentError:
            self.disarm("error", _UNSEEN)
        except Exception as error:
            if not isinstance(error, UnspokenError):
                _log.exception("The switch was disarmed by an unexpected error")
            self.disarm("error", f"The switch was disarmed: {error}")

    def disarm(self, cause: ev.Disarming = "operator", notice: str = "") -> None:
        """Turn keys off, close the block and the session's files, and tell the subject."""
        if self.ended:
            return
        self.notice, self.ended, self._feed.writer = notice, True, None
        self.use_keys(None)
        self.wish.relax()
        # Samples that are still on their way were never scored, so they are no part of the block.
        end = max(self._start, self._feed.latest_time) + 1e-6
        with suppress(DiskError):
            self._writer.log(ev.SwitchDisarmed(end, self.block, cause))
            self._writer.log(ev.BlockEnded(end, self.block, "completed"))
            self._writer.log(ev.SessionEnded(max(end, self._clock.now()), self._outcome))
        with suppress(DiskError):
            self._writer.close()
        title = phrase(self.protocol.language, "switch_off")
        self._display.show(Scene(self._clock.now(), "text", title=title, keys="keys_switch"))

    def _advance(self) -> None:
        fresh, self._received = self._feed.received != self._received, self._feed.received
        activations = self.listener.poll() if fresh else []
        latest = self._clock.now() - _STALE_SECONDS
        self._fired.extend(time for time in activations if time >= latest)
        try:
            # First, so that no key waits for the disk.
            next(self._script)
        finally:
            for time in activations:
                self._writer.log(ev.SwitchFired(time, self.block, late=time < latest))
        self._display.show_evidence(*self.listener.evidence)

    def _press(self, key: Key) -> None:
        if not self.keys:
            return
        sent = self.keys.press(key)
        self.notice = "" if sent else "A key was held back, as no other program had the keyboard."
        self._writer.log(ev.KeyPressed(self._clock.now(), self.block, key, sent))

    def _open_block(self, calibration: SwitchCalibration) -> int:
        block, use = self.session.blocks[-1].number + 1, self.use
        tally = calibration.tallies[use.false_per_minute]
        self._writer.log(ev.BlockStarted(self._start, block, step=0, feedback=False))
        armed = ev.SwitchArmed(
            time=self._start,
            block=block,
            drives=use.drives,
            options=use.options(self.protocol.language),
            false_per_minute=use.false_per_minute,
            trained_on=calibration.blocks,
            channels=calibration.channels,
            attempts=len(tally.lengths),
            delays=tuple(round(delay, 3) for delay in tally.delays),
            false_activations=tally.false_activations,
            idle_minutes=tally.idle_minutes,
            cautions=calibration.cautions,
            senses=self.protocol.display.senses,
        )
        self._writer.log(armed)
        return block
