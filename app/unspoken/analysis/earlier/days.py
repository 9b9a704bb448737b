"""Reads earlier sessions as a decoder takes them: in today's channels, rate and window."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from scipy.signal import resample_poly

from unspoken.analysis.data.blinks import session_model
from unspoken.analysis.data.channels import chosen_channels
from unspoken.analysis.data.cues import words_of
from unspoken.analysis.data.dataset import Dataset, cut_dataset
from unspoken.analysis.data.epochs import UnusableEpochError, Window, cut_recent
from unspoken.analysis.data.origin import original_of
from unspoken.analysis.earlier.choice import find_earlier
from unspoken.analysis.evaluation.provenance import own_protocol
from unspoken.analysis.evaluation.splits import balanced
from unspoken.arrays import Floats
from unspoken.decoding.days import SUMMARY_VERSION, EarlierDay
from unspoken.errors import UnspokenError
from unspoken.protocols.model import Decoder
from unspoken.store.cache import Arrays, Cache
from unspoken.store.events import REST, EarlierSession, class_of
from unspoken.store.session import Session

_log = logging.getLogger(__name__)
# So much of the welcome aligns today's signal, until there are trials to do that.
IDLE_SECONDS = 14.0
# Of a long session, the last blocks with this many cues are read, which bounds the memory.
_MOST_CUES = 300
_LABELS = "day_labels"


class EarlierDays:
    """The summaries of the sessions that `today` builds on. Each is read only once."""

    def __init__(self, today: Session, settings: Decoder) -> None:
        self._today, self._settings = today, settings
        self._recipe: object = None
        self._held: dict[EarlierSession, EarlierDay | None] = {}

    def summaries(
        self, entries: Sequence[EarlierSession], channels: tuple[str, ...], estimator: Any
    ) -> dict[str, EarlierDay]:
        """Each session's summary by `estimator`, under its path. One that is gone is left out."""
        settings = self._settings
        parameters = sorted(estimator.get_params().items())
        recipe = (SUMMARY_VERSION, settings.name, parameters, channels, Window.of(settings))
        if recipe != self._recipe:
            self._recipe, self._held = recipe, {}
        for entry in entries:
            if entry not in self._held:
                self._held[entry] = self._read(entry, channels, estimator)
        return {entry.path: day for entry in entries if (day := self._held[entry])}

    def latest_rest(
        self, entries: Sequence[EarlierSession], channels: tuple[str, ...]
    ) -> list[Floats]:
        """The newest session's last epochs of rest, to stand in where today has no idle signal."""
        for entry in entries:
            session = find_earlier(entry, self._today.path.parent)
            if session and self._held.get(entry):
                last = self._dataset(session, entry.blocks[-1:], channels, self._window(session))
                rows = np.flatnonzero(last.labels == REST).tolist()
                return [_as_today(last, row, channels, self._today.eeg.sfreq) for row in rows]
        return []

    def _read(
        self, entry: EarlierSession, channels: tuple[str, ...], estimator: Any
    ) -> EarlierDay | None:
        folder = self._today.path.parent
        session = find_earlier(entry, folder)
        if not session:
            return None
        window = self._window(session)

        def summarise() -> Arrays:
            dataset = self._dataset(session, entry.blocks, channels, window)
            rows = balanced(dataset, np.arange(len(dataset)))
            epochs = [
                estimator.prepare(_as_today(dataset, row, channels, estimator.sfreq))
                for row in rows
            ]
            day = estimator.summarise_day(epochs, dataset.labels[rows])
            return day.arrays | {_LABELS: day.labels}

        recipe = (self._recipe, entry.blocks, window, self._settings.reject_blinks)
        try:
            arrays = Cache(folder).get(session, recipe, summarise)
        except (UnspokenError, ValueError, KeyError) as error:
            _log.warning("An earlier session cannot be trained on: %s", error)
            return None
        labels = arrays.pop(_LABELS)
        return EarlierDay(arrays, labels)

    def _window(self, session: Session) -> Window:
        """Today's window, but with its own start if other cues called for another."""
        window, own = Window.of(self._settings), own_protocol(session)
        if not session.protocol_path or own.paradigm == own_protocol(self._today).paradigm:
            return window
        return replace(window, start_seconds=own.decoder.window_start_seconds)

    def _dataset(
        self, session: Session, numbers: tuple[int, ...], channels: tuple[str, ...], window: Window
    ) -> Dataset:
        blocks = [session.ledger.block(number) for number in numbers]
        while sum(len(block.whole_cues) for block in blocks[1:]) >= _MOST_CUES:
            del blocks[0]
        good = tuple(name for name in channels if name in chosen_channels(session))
        label_of = {word: class_of(word) for word in words_of(blocks)}
        blinks = session_model(session, blocks) if self._settings.reject_blinks else None
        whole = cut_dataset(session, blocks, label_of, own_protocol(session), good, blinks, window)
        return whole.without_blinks()


def _as_today(dataset: Dataset, row: int, channels: tuple[str, ...], sfreq: float) -> Floats:
    """One epoch at today's rate, as (channels, samples). A channel that it lacks is flat."""
    epoch, length = dataset.epochs[row].astype(float), len(dataset.window.offsets(sfreq))
    if sfreq != dataset.sfreq:
        ratio = Fraction(sfreq / dataset.sfreq).limit_denominator(1000)
        # Without its mean, as an amplifier's offset would leave a ripple.
        epoch = epoch - epoch.mean(axis=1, keepdims=True)
        epoch = resample_poly(epoch, ratio.numerator, ratio.denominator, axis=1, padtype="line")
        epoch = np.pad(epoch, ((0, 0), (0, max(length - epoch.shape[1], 0))), "edge")[:, :length]
    whole = np.zeros((len(channels), length))
    whole[[channels.index(name) for name in dataset.channels]] = epoch
    return whole


def idle_epochs(
    session: Session, take: int | None, window: Window, channels: tuple[str, ...]
) -> list[Floats]:
    """Epochs, each (channels, samples), from the start of a take and before any of its blocks.

    A replay holds no such signal, so `take` is then that of the original recording.
    """
    original = original_of(session)
    if not original or not take:
        return []
    samples = original.samples(take)
    starts = [samples.first_from(block.start) for block in original.blocks if block.take == take]
    count = min(len(samples), round(IDLE_SECONDS * original.eeg.sfreq), *starts)
    times, values, epochs = samples.times(0, count), samples.read(0, count), []
    window = replace(window, start_seconds=window.pad_seconds)
    for time in times[:: round(window.seconds * original.eeg.sfreq)]:
        with suppress(UnusableEpochError):
            epochs.append(cut_recent(original.eeg, times, values, time, window, channels))
    return epochs
