import numpy as np
import pytest
from scipy.signal import butter, lfilter

from unspoken.engine.checks.photodiode import measure_delay
from unspoken.errors import SourceError

STAMPS = 1 + np.cumsum(np.random.default_rng(1).uniform(0.7, 0.9, 20))


def sensor(sfreq, *, height=800.0, jitter=0.0):
    rng = np.random.default_rng(0)
    times = np.arange(0, 20, 1 / sfreq)
    since = times[:, None] - STAMPS - rng.normal(0.035, jitter, len(STAMPS))
    light = ((since >= 0) & (since < 0.3)).any(axis=1)
    return times, 20_000 + height * light + rng.normal(0, 10, len(times))


@pytest.mark.parametrize("sfreq", [250, 500, 2048])
@pytest.mark.parametrize("height", [800, -800])
def test_a_planted_delay_is_recovered_to_one_sample(sfreq, height):
    delay = measure_delay(*sensor(sfreq, height=height), STAMPS)

    assert delay.seconds == pytest.approx(0.035, abs=1 / sfreq)
    assert delay.flashes == 20


def test_an_amplifier_that_blocks_direct_current_gives_the_same_delay():
    times, signal = sensor(500)
    coupled = lfilter(*butter(1, 0.1, "highpass", fs=500), signal - signal[0])

    assert measure_delay(times, coupled, STAMPS).seconds == pytest.approx(0.035, abs=1 / 500)


def test_jitter_is_measured():
    delay = measure_delay(*sensor(2048, jitter=0.005), STAMPS)

    assert delay.jitter_seconds == pytest.approx(0.005, rel=0.35)


def test_a_channel_without_flashes_is_refused():
    with pytest.raises(SourceError, match="Only 0 of 20 flashes"):
        measure_delay(*sensor(500, height=0), STAMPS)
