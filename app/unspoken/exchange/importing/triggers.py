"""Events from trigger channels, without the settling of their bits and without their noise."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from unspoken.arrays import Bools, Ints
from unspoken.exchange.importing.codes import key_of_code
from unspoken.exchange.importing.recording import Occurrence, Recording, Signal, listing
from unspoken.progress import Progress

_MOST_PER_SECOND = 50
_LARGEST_CODE = 2**31
# A port's bits settle, and a switch's contacts bounce, within this or within one sample.
_SETTLING_SECONDS = 0.003
# A pulse this many times as long as that is held on purpose.
_HELD = 3
# No paradigm gives one code this often, but a floating input does.
_CROWDED_SECONDS, _CROWDED_SHARE, _FEWEST_CROWDED = 0.07, 0.1, 3
_OFTEN_PER_SECOND, _UNEVEN_SHARE = 1.0, 0.3
_FEW_GLITCHES = 10
_FALSE_EVENTS_ALLOWED = 0.001


@dataclass(frozen=True, eq=False)
class _Runs:
    """A channel as stretches of one code. `starts` and `codes` are (runs,); `end` is a sample."""

    starts: Ints
    codes: Ints
    end: int

    @property
    def lengths(self) -> Ints:
        return np.diff(self.starts, append=self.end)

    @property
    def before(self) -> Ints:
        return np.concatenate([self.codes[:1], self.codes[:-1]])

    @property
    def after(self) -> Ints:
        return np.concatenate([self.codes[1:], self.codes[-1:]])

    @property
    def rises(self) -> Bools:
        return self.codes > self.before

    @property
    def resting(self) -> int:
        """The code that the channel has for the longest."""
        codes, places = np.unique(self.codes, return_inverse=True)
        return int(codes[np.bincount(places, self.lengths).argmax()])

    def recoded(self, where: Bools, codes: Ints | int) -> Self:
        """Give the runs `where` (runs,) these codes, and join equal neighbours."""
        new = np.where(where, codes, self.codes)
        changed = np.diff(new, prepend=new[0] - 1) != 0
        return replace(self, starts=self.starts[changed], codes=new[changed])


def with_trigger_events(
    recording: Recording, progress: Progress, mapped: Collection[str] = ()
) -> Recording:
    """`recording` with an event wherever a trigger code rises, as in `mne.find_events`.

    A code that the user has `mapped` is not taken for noise just because its pulses are brief.
    """
    signal = recording.signal
    columns = [n for n, channel in enumerate(signal.channels) if channel.kind == "trigger"]
    if not columns or recording.triggers_read or recording.epochs:
        return recording
    events, warnings = list(recording.events), list(recording.warnings)
    keys = {key_of_code(code.rpartition("/")[2]) for code in mapped}
    wanted = [int(key) for key in keys if key.isdecimal() and len(key) <= 10]
    for column, raw in _read_runs(signal, columns, progress).items():
        name = signal.names[column]
        runs, doubts = _cleaned(raw, signal.sfreq, wanted) if raw else (None, [])
        if runs is None:
            warnings.append(
                f"{recording.name}: {name} changes too often to hold triggers, so no events were "
                "taken from it. If it has cues, give them with --events."
            )
            continue
        if falls := np.sum((runs.codes < runs.before) & (runs.codes > 0)):
            doubts.append(
                f"falls to a lower code, not to 0, {falls} times. Only rises count as events; "
                "if these are cues, give --events."
            )
        warnings += [f"{recording.name}: {name} {doubt}" for doubt in doubts]
        events += [
            Occurrence(float(signal.times_of(n, n + 1)[0]), 0.0, str(code), stream=name)
            for n, code in zip(runs.starts[runs.rises], runs.codes[runs.rises], strict=True)
        ]
    return replace(recording, events=tuple(events), warnings=tuple(warnings))


def _read_runs(signal: Signal, columns: list[int], progress: Progress) -> dict[int, _Runs | None]:
    """The runs in each of these columns, or None where they are too many to be triggers."""
    most = 2 * _MOST_PER_SECOND * max(signal.count / signal.sfreq, 1)
    found: dict[int, list[tuple[Ints, Ints]]] = {column: [] for column in columns}
    counts = dict.fromkeys(columns, 0)
    for start, stop in signal.pieces():
        progress(start / signal.count)
        first = max(start - 1, 0)
        values = signal.read(first, stop)
        for column in list(found):
            codes = np.round(np.nan_to_num(values[:, column]).clip(0, _LARGEST_CODE)).astype(int)
            changes = np.flatnonzero(np.diff(codes, prepend=codes[0] if start else -1))
            found[column].append((first + changes, codes[changes]))
            counts[column] += len(changes)
            if counts[column] > most:
                del found[column]
    return dict.fromkeys(columns) | {
        column: _Runs(np.hstack([s for s, _ in own]), np.hstack([c for _, c in own]), signal.count)
        for column, own in found.items()
    }


def _cleaned(raw: _Runs, sfreq: float, wanted: list[int]) -> tuple[_Runs | None, list[str]]:
    """The runs that were sent on purpose, or None if they cannot be told, and what was left out."""
    brief = max(round(_SETTLING_SECONDS * sfreq), 1)
    runs = _settled(raw, brief)
    glitches = _glitches(runs, brief, wanted)
    codes, counts = np.unique(runs.codes[glitches], return_counts=True)
    if not (noisy := _noisy_codes(runs, sfreq) + codes[counts > _FEW_GLITCHES].tolist()):
        doubt = (
            f"has {glitches.sum():,} pulses that are much briefer than its others, which were "
            f"taken for noise. Their codes: {listing(codes)}."
        )
        return runs.recoded(glitches, runs.before), [doubt] * bool(len(codes))
    resting = runs.resting
    shortest = _longer_than_noise(runs.lengths[np.isin(runs.codes, noisy)], brief)
    runs = runs.recoded(runs.lengths < shortest, resting)
    # A pulse that the noise has split is still one event.
    split = (runs.codes == resting) & (runs.before == runs.after)
    runs = runs.recoded(split & (runs.lengths < _HELD * shortest), runs.after)
    held = runs.lengths[runs.codes != resting].sum()
    if runs.rises.sum() < 2 or 2 * held > runs.end or _noisy_codes(runs, sfreq):
        return None, []
    return runs, [
        f"is noisy, so only codes that it holds for {1000 * shortest / sfreq:.0f} ms are events: "
        f"{runs.rises.sum():,} of its {raw.rises.sum():,} rises. Check their number."
    ]


def _settled(runs: _Runs, brief: int) -> _Runs:
    """Without the codes that a port passes on its way to the next, and without bounces."""
    while True:
        before, codes, after, lengths = runs.before, runs.codes, runs.after, runs.lengths
        short = lengths <= brief
        # On the way, each bit is either as it was or as it will be.
        between = (codes & ~(before | after) == 0) & (before & after & ~codes == 0)
        passing = short & between & (before != after) & (codes != before) & (codes != after)
        longest_beside = np.maximum(np.roll(lengths, 1), np.roll(lengths, -1))
        bouncing = short & (before == after) & (after != runs.resting) & (longest_beside > brief)
        # Of neighbours, the later goes first, so that each takes the code that is settled on.
        passing &= codes != runs.resting
        found = passing | bouncing
        found &= ~np.append(found[1:], False)
        settled = runs.recoded(found, after)
        if len(settled.codes) == len(codes):
            return settled
        runs = settled


def _glitches(runs: _Runs, brief: int, wanted: list[int]) -> Bools:
    """Which runs (runs,) are the briefest of pulses, on a channel whose others are held."""
    pulses = runs.rises & (runs.codes > runs.after)
    held = runs.rises & (runs.lengths > _HELD * brief) & (runs.codes != runs.resting)
    if not held.any():
        return held
    only_brief = np.setdiff1d(wanted, runs.codes[held])
    return pulses & (runs.lengths <= brief) & ~np.isin(runs.codes, only_brief)


def _noisy_codes(runs: _Runs, sfreq: float) -> list[int]:
    """The codes that often come again at once, or that come often and for any length of time."""
    rises = np.flatnonzero(runs.rises)
    rises = rises[np.argsort(runs.codes[rises], kind="stable")]
    codes, firsts = np.unique(runs.codes[rises], return_index=True)
    starts, lengths = (np.split(each[rises], firsts[1:]) for each in (runs.starts, runs.lengths))
    found = []
    for code, own, held in zip(codes.tolist(), starts, lengths, strict=False):
        if len(own) <= _FEWEST_CROWDED:
            continue
        crowded = np.sum(np.diff(own) < _CROWDED_SECONDS * sfreq)
        uneven = held.std() > max(_UNEVEN_SHARE * held.mean(), 1.5)
        often = len(own) > _OFTEN_PER_SECOND * runs.end / sfreq
        if crowded >= max(_FEWEST_CROWDED, _CROWDED_SHARE * len(own)) or (uneven and often):
            found.append(code)
    resting = runs.resting
    return [code for code in found if code != resting] or found


def _longer_than_noise(lengths: Ints, brief: int) -> int:
    """A number of samples that noise with runs of these `lengths` is most unlikely to last."""
    # The few true pulses among them must not count.
    usual = np.minimum(lengths, np.quantile(lengths, 0.9) + 1)
    staying = max(1 - 1 / usual.mean(), 0.1)
    chance = _FALSE_EVENTS_ALLOWED / len(lengths)
    return max(math.ceil(1 + math.log(chance) / math.log(staying)), _HELD * brief)
