import math

import numpy as np

from unspoken.acquisition.explore.impedance import CarrierGate, ImpedanceReadings
from unspoken.acquisition.explore.messages import Samples


def passed(rates_before, rates_after, *, set_up_before):
    out = []
    gate = CarrierGate(out.append)
    for sfreq in rates_before:
        gate.offer(Samples("eeg", 0.0, 0.0, sfreq, np.zeros((16, 8))))
    assert out == []
    gate.open(set_up_before=set_up_before)
    for sfreq in rates_after:
        gate.offer(Samples("eeg", 0.0, 0.0, sfreq, np.zeros((16, 8))))
    return [isinstance(message, Samples) for message in out]


def test_a_new_headset_is_not_trusted_until_its_carrier_has_gone():
    assert passed([500] * 2, [500] * 5, set_up_before=False) == [False] * 5 + [True] * 2


def test_a_returning_headset_loses_only_what_is_not_at_500_hz():
    assert passed([500, 250], [250, 500], set_up_before=True) == [True, False, False, True]


def test_an_electrode_without_carrier_is_never_shown_as_a_good_contact():
    readings = ImpedanceReadings(channels=4)
    for second in range(4):
        assert not readings.complete
        readings.add_samples(np.tile([0, 0, 0, 400_000.0], (256, 1)))
        readings.add_reading(np.array([12 if second > 1 else 900, -2, -104, 5]))
    assert readings.complete
    assert readings.kilohms() == [12, 0, math.inf, math.inf]
