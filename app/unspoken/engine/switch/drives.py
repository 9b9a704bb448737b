"""What activations do: call for attention, choose from a scanning board, or press a key."""

import math
from collections import deque
from collections.abc import Callable, Generator
from dataclasses import dataclass

from unspoken.clock import Clock
from unspoken.engine.display.scene_queue import SceneQueue
from unspoken.engine.display.screen import Scene, Sound
from unspoken.engine.paradigms.context import Script
from unspoken.engine.switch.keys import Key
from unspoken.engine.switch.listener import Listener
from unspoken.engine.switch.simulated import SimulatedWish
from unspoken.protocols.model import Protocol
from unspoken.protocols.phrases import phrase, phrase_list, word_in
from unspoken.store import events as ev

COMMAND_KEYS: tuple[Key, ...] = ("up", "down", "left", "right", "enter")
_ROUNDS = 2
_RESULT_SECONDS = 4.0
# An option stays for up to this many dwell times while the bar is above that level.
_LONGEST_STAY, _FILLING_LEVEL = 1.5, 1 / 3
# An activation any sooner after a new option was meant for something else.
_TOO_SOON_SECONDS = 1.0


@dataclass(frozen=True)
class Use:
    """What the switch is to drive, and how often it may fire by itself.

    `needs` are the options of the board of needs, and `key` is the one that a plain press sends.
    """

    drives: ev.Drives
    false_per_minute: float
    needs: tuple[str, ...] = ()
    key: Key = "space"

    def options(self, language: str) -> tuple[str, ...]:
        """The options of its board, if it has one."""
        if self.drives == "needs":
            return self.needs or phrase_list(language, "board")
        return phrase_list(language, "directions") if self.drives == "directions" else ()


@dataclass(frozen=True)
class Drive:
    """Shows the subject what an activation would do, and does it.

    `fired` holds the times of the activations that have not been acted on, and `press` sends a key
    if keys are on.
    """

    use: Use
    protocol: Protocol
    clock: Clock
    display: SceneQueue
    listener: Listener
    fired: deque[float]
    wish: SimulatedWish
    log: Callable[[ev.Event], None]
    press: Callable[[Key], None]
    block: int
    dwell_seconds: float

    def play(self) -> Script:
        """Go on until the switch is disarmed."""
        options = self.use.options(self.protocol.language)
        self.display.can_say(*options)
        invitation = "switch_to_choose" if options else f"switch_to_{self.use.drives}"
        word = word_in(self.protocol.language, self.protocol.words[0].text)
        self._offer("", self._phrase(invitation, word=word))
        while True:
            yield from self._activation(math.inf, None)
            if self.use.drives == "key":
                self.press(self.use.key)
                self.wish.grant()
                continue
            yield from self._scan(options) if options else self._call()
            # Said only once, as the person may sit here for hours.
            self._offer("", self._phrase(invitation, word=word), said="")

    def _call(self) -> Script:
        self.wish.grant()
        yield from self._announce(self._phrase("switch_calling"), self._phrase("switch_no_alarm"))

    def _scan(self, options: tuple[str, ...]) -> Script:
        self._offer("", self._phrase("switch_let_go"))
        for place, option in [*enumerate(options)] * _ROUNDS:
            yield from self._let_go()
            if not (yield from self._chosen(option, confirming=False)):
                continue
            self.log(ev.OptionPicked(self.clock.now(), self.block, place + 1, confirmed=False))
            self._offer(f"{option}?", self._phrase("switch_let_go"))
            yield from self._let_go()
            if (yield from self._chosen(option, confirming=True)):
                if self.use.drives == "directions":
                    self.press(COMMAND_KEYS[place])
                self.log(ev.OptionPicked(self.clock.now(), self.block, place + 1, confirmed=True))
                self.wish.grant()
                yield from self._announce(option, self._phrase("caution"))
                return

    def _let_go(self) -> Script:
        """Wait until any attempt has ended, so that it cannot count for what comes next."""
        evidence = self.listener.switch.evidence
        while not evidence.let_go or evidence.level > _FILLING_LEVEL:
            yield

    def _chosen(self, option: str, *, confirming: bool) -> Generator[None, None, bool]:
        """Offer an option, and wait for an activation that is meant for it."""
        title, line = option, " · ".join(self.use.options(self.protocol.language))
        if confirming:
            title, line = f"{option}?", self._phrase("switch_confirm")
        said = f"{title} {line}" if confirming else title
        while not self.display.can_say(option, said):
            yield
        self._offer(title, line, said)
        spoken_at = self.clock.now() + (self.display.speech_seconds(option) or 0.0)
        # Whoever only listens cannot mean an option that they have not heard to its end.
        while not self.protocol.display.seen and self.clock.now() < spoken_at:
            yield
        seconds = self.dwell_seconds * (_LONGEST_STAY if confirming else 1)
        return (yield from self._activation(seconds + max(spoken_at - self.clock.now(), 0), option))

    def _activation(self, seconds: float, option: str | None) -> Generator[None, None, bool]:
        """Wait that long for an activation that is meant for what is shown."""
        began, evidence = self.clock.now(), self.listener.switch.evidence
        soonest = began + _TOO_SOON_SECONDS if option else -math.inf
        self.fired.clear()
        while not any(time >= soonest for time in self.fired):
            stay = _LONGEST_STAY if evidence.ready and evidence.level > _FILLING_LEVEL else 1
            if self.clock.now() - began > stay * seconds:
                break
            self.wish.pursue(option, began)
            yield
        self.wish.relax()
        return any(time >= soonest for time in self.fired)

    def _offer(self, title: str, line: str, said: str | None = None) -> None:
        """Show the bar, and say `said`, or else the line."""
        # With no sound of its own, a scene would have its title spoken.
        sounds = (Sound(text=line if said is None else said),)
        now = self.clock.now()
        self.display.show(
            Scene(now, "bar", title=title, lines=(line,), keys="keys_switch", sounds=sounds)
        )

    def _announce(self, title: str, caution: str) -> Script:
        now, sounds = self.clock.now(), (Sound(text=title),)
        self.display.show(Scene(now, "answer", title=title, lines=("", caution), sounds=sounds))
        while self.clock.now() < now + _RESULT_SECONDS:
            yield

    def _phrase(self, key: str, **values: str) -> str:
        return phrase(self.protocol.language, key, **values)
