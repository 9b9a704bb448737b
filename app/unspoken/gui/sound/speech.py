"""Speech that is prepared ahead of its time, on a thread of its own, and kept for use again."""

import threading
import time
from collections.abc import Callable
from queue import SimpleQueue

import numpy as np

from unspoken.gui.sound.tones import Samples, ramped
from unspoken.gui.sound.voices import NoVoiceError, synthesise

KEPT_SECONDS = 180
_SILENCE_OF_PEAK = 0.01
_PEAK = 0.6
_RAMP_SECONDS = 0.002
_RETRY_SECONDS = 0.5


def prepare(text: str, language: str, rate: int) -> Samples:
    """`text` at `rate` Hz and a fixed peak, without silence at its ends. Raises NoVoiceError."""
    samples, own_rate = synthesise(text, language)
    peak = np.abs(samples).max(initial=0)
    if not peak:
        return np.zeros(0, np.float32)
    first, last = np.flatnonzero(np.abs(samples) > _SILENCE_OF_PEAK * peak)[[0, -1]]
    spoken = samples[first : last + 1] * (_PEAK / peak)
    length = max(round(len(spoken) * rate / own_rate), 1)
    resampled = np.fft.irfft(np.fft.rfft(spoken), length) * (length / len(spoken))
    return ramped(resampled.astype(np.float32), round(_RAMP_SECONDS * rate))


class SpeechCache:
    """Prepares texts, and keeps the `KEPT_SECONDS` of speech that were last asked for.

    `done` gets each text that was asked for and its seconds, or None if the voice failed.
    `failing` says whether the last attempt did.
    """

    def __init__(self, language: str, rate: int, done: Callable[[str, float | None], None]) -> None:
        self._language, self._rate, self._done = language, rate, done
        self._kept: dict[str, Samples] = {}
        self._wanted: SimpleQueue[str] = SimpleQueue()
        self._pending: set[str] = set()
        self.failing = False
        threading.Thread(target=self._work, daemon=True).start()

    def ask(self, text: str) -> None:
        """Have `text` prepared, without waiting for it."""
        if text not in self._pending:
            self._pending.add(text)
            self._wanted.put(text)

    def get(self, text: str) -> Samples | None:
        """The samples of `text`, or None if they are not ready."""
        return self._kept.get(text)

    def _work(self) -> None:
        while True:
            text, seconds = self._wanted.get(), None
            try:
                seconds = len(self._keep(text)) / self._rate
            except NoVoiceError:
                self.failing = True
                time.sleep(_RETRY_SECONDS)
            self._pending.discard(text)
            self._done(text, seconds)

    def _keep(self, text: str) -> Samples:
        if (samples := self._kept.get(text)) is None:
            samples, self.failing = prepare(text, self._language, self._rate), False
        # Built aside and then swapped in, as the device's thread reads it meanwhile.
        kept = {other: each for other, each in self._kept.items() if other != text}
        while kept and sum(map(len, kept.values())) + len(samples) > KEPT_SECONDS * self._rate:
            del kept[next(iter(kept))]
        self._kept = kept | {text: samples}
        return samples
