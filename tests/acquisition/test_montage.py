import pytest

from unspoken.acquisition.montage import (
    Montage,
    montage_named,
    montages,
    save_montage,
    with_montage,
)
from unspoken.errors import SettingsError
from unspoken.store.streams import Channel, Device, Stream

NAMED, UNNAMED = ("C3", "Cz", "C4"), ("ch1", "ch2", "ch3")


def amplifier(names):
    channels = (Channel("TRG", "trigger"), *map(Channel, names))
    return Device("Bench", (Stream("eeg", 500.0, channels),))


@pytest.mark.parametrize(
    ("names", "typed", "recorded", "decoded"),
    [
        (NAMED, "c4, c3", NAMED, ("C4", "C3")),
        (NAMED, "Cz", NAMED, ("Cz",)),
        (UNNAMED, "F5,T3", ("F5", "T7", "ch3"), ("F5", "T7")),
        (UNNAMED, "ch3,ch1", UNNAMED, ("ch3", "ch1")),
    ],
)
def test_a_montage_chooses_named_channels_and_names_the_others(names, typed, recorded, decoded):
    device, chosen = with_montage(amplifier(names), montage_named(typed))
    assert (device.eeg.names, chosen) == (("TRG", *recorded), decoded)


@pytest.mark.parametrize(
    ("names", "typed", "said"),
    [
        (NAMED, "C3,F5", "has no channel F5"),
        (NAMED, "C3,TRG", "has no channel TRG"),
        (UNNAMED, "ch1,ch9", "has no channel ch9"),
        (NAMED, "C3,c3", "each of its sites once"),
        (UNNAMED, "speech8", "has 8 sites"),
        (NAMED, "speach8", "one of: speech8, motor8"),
    ],
)
def test_a_montage_that_does_not_fit_is_refused(names, typed, said):
    with pytest.raises(SettingsError, match=said):
        with_montage(amplifier(names), montage_named(typed))


def test_a_saved_montage_brings_its_reference_and_ground():
    save_montage(Montage("my cap", NAMED, "M2", "Fpz"))
    device, _ = with_montage(amplifier(UNNAMED), montages()["my cap"])
    assert (device.eeg.eeg_names, device.reference, device.ground) == (NAMED, "M2", "Fpz")


@pytest.mark.parametrize("name", ["speech8", "../outside", ""])
def test_a_montage_is_saved_under_a_plain_name_of_its_own(name):
    with pytest.raises(SettingsError, match=r"built in|letters"):
        save_montage(Montage(name, NAMED))
