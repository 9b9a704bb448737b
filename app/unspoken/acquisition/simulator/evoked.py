"""A simulated subject's passive responses to what they see and hear."""

import math
import zlib
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from unspoken.acquisition.simulator.conduction import Conductor
from unspoken.acquisition.source import Stimulus
from unspoken.arrays import Floats

_LATENCY_SECONDS, _RESPONSE_SECONDS, _RISE_SECONDS = 0.1, 2.0, 0.25
_LONGEST_ANSWER_SECONDS = 4.0
# Of each pair, one gets a full response and the other none, in every sense. The seed picks which.
_OPPOSITES = {"high": (0, 0), "low": (0, 1), "yes": (1, 0), "no": (1, 1)}
# Each repetition takes this share of the way to the floor, and a pause gives it back.
_HABITUATION_STEP, _HABITUATION_FLOOR, _RECOVERY_SECONDS = 0.1, 0.5, 120.0
# This many white pixels give three quarters of the effect of a fully lit screen.
_BRIGHT_PIXELS = 5000.0
# Many responses at once, as to a row of marks, add up to no more than this.
_CEILING = 3.0
_ERP_SECONDS = 0.6
# Latency and width in seconds, and height in µV, of N1, P2 and P3.
_ERP_PEAKS = ((0.1, 0.03, -6.0), (0.2, 0.05, 6.0), (0.35, 0.08, 4.0))
_ERP_SITES = {"seen": "Oz", "heard": "FC5"}
_SAME_MOMENT_SECONDS = 1e-6


@dataclass
class _Exposure:
    """A stimulus, from `onset` to `end`. Later scenes may cut it short."""

    stimulus: Stimulus
    onset: float
    end: float


@dataclass
class _Trait:
    """How the subject responds to one identity, and how used to it they were at `last_onset`."""

    size: float
    answer_seconds: float
    habituation: float = 0.0
    last_onset: float = -math.inf
    exposure: _Exposure | None = None


@dataclass
class _Response:
    """A response under way: its `size` in the rhythms, and the scale of its ERP."""

    stimulus: Stimulus
    end: float
    fall_seconds: float
    size: float
    erp_scale: float


class EvokedResponses:
    """Responses to the onset of each stimulus, and to the light on the screen.

    A detector tells levels apart only between rest and imagining, and saturates beyond. So
    responses are kept from piling up: a new stimulus takes over from the last of its sense, the
    stronger of the two senses counts, and light is measured against the brightest yet.
    """

    def __init__(self, conductor: Conductor, seed: int) -> None:
        self._seed = seed
        self._favoured = np.random.default_rng([seed, 0x52]).integers(2, size=2).tolist()
        self._erp_patterns = np.array([conductor.under(site) for site in _ERP_SITES.values()])
        self._erp_times = np.linspace(0, _ERP_SECONDS, 301)
        peaks = [uv * np.exp(-(((self._erp_times - at) / s) ** 2)) for at, s, uv in _ERP_PEAKS]
        self._erp_uv = np.sum(peaks, axis=0)
        self._traits: dict[tuple[str, str, str], _Trait] = {}
        self._brightest = 0.0
        self._coming: list[_Exposure] = []
        self._begun: list[_Exposure] = []
        self._responses: list[_Response] = []

    def present(self, since: float, stimuli: Iterable[Stimulus]) -> None:
        """Replace all from `since` on, which must be later than the samples made so far."""
        self._coming = [each for each in self._coming if each.onset < since]
        for exposure in (*self._begun, *self._coming):
            exposure.end = min(exposure.end, since)
        self._coming += [_Exposure(s, s.onset, s.onset + s.seconds) for s in stimuli]
        self._coming.sort(key=lambda each: each.onset)

    def next(self, times: Floats) -> tuple[Floats, Floats]:
        """The effect at `times` (samples,), which must follow those of the last call.

        Returns the change in the rhythms (samples,), where 1 is as much as imagining makes, and
        the ERPs (samples, channels) in µV.
        """
        due = sum(each.onset <= times[-1] for each in self._coming)
        for exposure in self._coming[:due]:
            self._begin(exposure)
        del self._coming[:due]
        level, erps = self._to_onsets(times)
        level = np.minimum(np.maximum(*level.T), _CEILING)
        level += self._to_light(times - _LATENCY_SECONDS)
        return level, erps @ self._erp_patterns

    def _begin(self, exposure: _Exposure) -> None:
        stimulus, onset = exposure.stimulus, exposure.onset
        self._begun.append(exposure)
        trait = self._trait(stimulus)
        before, trait.exposure = trait.exposure, exposure
        if before and before.end >= onset - _SAME_MOMENT_SECONDS:
            # It never went away, as when a cross stays from one scene to the next.
            return
        trait.habituation *= math.exp((trait.last_onset - onset) / _RECOVERY_SECONDS)
        gain = 1 - (1 - _HABITUATION_FLOOR) * trait.habituation
        trait.habituation += _HABITUATION_STEP * (1 - trait.habituation)
        trait.last_onset = onset
        seconds = trait.answer_seconds if stimulus.kind == "answer" else _RESPONSE_SECONDS
        start = onset + _LATENCY_SECONDS
        for each in self._responses:
            older = each.stimulus
            # An answer stays in mind, whatever follows.
            if older.sense == stimulus.sense and older.onset < onset and older.kind != "answer":
                each.end = min(each.end, start + _RISE_SECONDS)
        size, erp_scale = gain * trait.size, gain * (1 + trait.size) / 2
        fall_seconds = _RISE_SECONDS + seconds - _RESPONSE_SECONDS
        self._responses.append(_Response(stimulus, start + seconds, fall_seconds, size, erp_scale))

    def _trait(self, stimulus: Stimulus) -> _Trait:
        kind = "word" if stimulus.kind == "answer" else stimulus.kind
        key = (stimulus.sense, kind, stimulus.identity)
        if key not in self._traits:
            rng = np.random.default_rng([self._seed, 0x53, zlib.crc32(ascii(key).encode())])
            size, seconds = rng.uniform((0, _RESPONSE_SECONDS), (1, _LONGEST_ANSWER_SECONDS))
            if stimulus.identity in _OPPOSITES:
                pair, side = _OPPOSITES[stimulus.identity]
                size = side == self._favoured[pair]
            self._traits[key] = _Trait(float(size), float(seconds))
        return self._traits[key]

    def _to_onsets(self, times: Floats) -> tuple[Floats, Floats]:
        """Each sense's summed responses, and its ERPs, both (samples, senses)."""
        level, erps = np.zeros((2, len(times), len(_ERP_SITES)))
        lasting = []
        for each in self._responses:
            onset, sense = each.stimulus.onset, list(_ERP_SITES).index(each.stimulus.sense)
            if each.size:
                start = onset + _LATENCY_SECONDS
                rows = _between(times, start, each.end)
                rising = np.minimum((times[rows] - start) / _RISE_SECONDS, 1)
                falling = (each.end - times[rows]) / each.fall_seconds
                level[rows, sense] += each.size * np.minimum(rising, falling)
            if onset + _ERP_SECONDS > times[0]:
                rows = _between(times, onset, onset + _ERP_SECONDS)
                wave = np.interp(times[rows] - onset, self._erp_times, self._erp_uv)
                erps[rows, sense] += each.erp_scale * wave
            if max(each.end, onset + _ERP_SECONDS) > times[-1]:
                lasting.append(each)
        self._responses = lasting
        return level, erps

    def _to_light(self, times: Floats) -> Floats:
        """0 at the brightest yet, and down to -1 in the dark, where rhythms are strongest."""
        light = np.zeros(len(times))
        for each in self._begun:
            if full := each.stimulus.light:
                rows = _between(times, each.onset, each.end)
                if passing := each.stimulus.passing:
                    peak, near = passing
                    light[rows] += full * np.maximum(1 - np.abs(times[rows] - peak) / near, 0)
                else:
                    light[rows] += full
        self._begun = [each for each in self._begun if each.end > times[-1]]
        felt = np.tanh(light / _BRIGHT_PIXELS)
        brightest = np.maximum(np.maximum.accumulate(felt), self._brightest)
        self._brightest = brightest[-1]
        return felt - brightest


def _between(times: Floats, start: float, end: float) -> slice:
    return slice(times.searchsorted(start), times.searchsorted(end))
