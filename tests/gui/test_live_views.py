"""The live traces, and the ground and reference on the head map."""

from dataclasses import replace

import numpy as np
import pytest

from tests.gui import driving as ui
from tests.sessions import simulated_engine, tick_for
from unspoken.acquisition.montage import Montage, with_montage
from unspoken.electrodes import SPEECH8
from unspoken.gui.leads import leads_in_words, placed_leads
from unspoken.gui.views.head_map import ElectrodeMarker, HeadMap, Lead
from unspoken.gui.views.traces import Traces, for_display
from unspoken.store.streams import Channel, Device, Stream

EXPLORE = Device(
    "Explore_1A2B",
    (Stream("eeg", 250, tuple(Channel(f"ch{i}") for i in range(1, 9))),),
    model="Explore+",
)


@pytest.fixture
def traces(qapp):
    made = Traces()
    made.resize(700, 450)
    made.show()
    yield made
    made.hide()
    made.deleteLater()


def fed(traces, options, seconds):
    engine = simulated_engine(options=options)
    tick_for(engine, seconds)

    def drawn():
        traces.refresh(engine.feed, engine.feed.device.eeg.eeg_names, ())
        return traces.curves[True].getData()

    return engine, drawn


def test_frozen_traces_keep_their_samples_under_another_span_and_filter(traces):
    engine, drawn = fed(traces, "channels=4,sfreq=250", 17)
    ui.click(traces.freeze_button)
    ages, frozen = drawn()
    tick_for(engine, 1)
    ui.choose(traces.span, "15 s")
    assert (ages.min(), drawn()[0].min()) == pytest.approx((-6, -15), abs=0.1)
    ui.choose(traces.span, "6 s")
    assert np.array_equal(drawn()[1], frozen) and "Frozen" in traces.caption.text()
    ui.choose(traces.filter, "8–30 Hz")
    assert not np.array_equal(drawn()[1], frozen)

    ui.choose(traces.filter, "1–35 Hz")
    ui.click(traces.freeze_button)
    assert not np.array_equal(drawn()[1], frozen) and traces.caption.text() == "Live"


def test_a_long_span_hides_no_spike(traces, monkeypatch):
    engine, drawn = fed(traces, "channels=4,sfreq=500", 0.1)
    times = engine.clock.now() - np.arange(15_000)[::-1] / 500
    values = np.zeros((len(times), 4))
    values[[5001, 9004], 0] = 100, -100
    monkeypatch.setattr(engine.feed, "recent", lambda _: (times, values))
    ui.choose(traces.span, "30 s")
    ui.choose(traces.filter, "Unfiltered")
    first = np.split(drawn()[1], 4)[0]

    assert len(first) < 1000 and (first.min(), first.max()) == pytest.approx((-1, 1))


@pytest.mark.parametrize(("band", "hum"), [((1, 35), 0.3), ((1, 100), 1), (None, 1)])
def test_each_filter_lets_through_what_it_says(band, hum):
    signal = 30_000 + np.sin(2 * np.pi * 50 * np.arange(2000) / 500)[:, None]
    assert abs(for_display(signal, 500, band)[-500:]).max() == pytest.approx(hum, abs=0.07)


def test_a_taller_view_shows_more_of_many_channels(traces):
    _, drawn = fed(traces, "channels=64,sfreq=125", 0.5)
    drawn()
    assert 24 <= len(traces.shown) < 64
    traces.resize(700, 1000)
    drawn()
    assert len(traces.shown) == 64 and not traces.scroll_bar.isVisible()


@pytest.mark.parametrize(
    ("model", "reference", "ground", "placed", "said"),
    [
        ("Explore+", None, "Fpz", [("Fpz", "GND+REF")], "both ground and reference, at Fpz."),
        ("Explore+", None, None, [], "both ground and reference. Its place is not stated."),
        ("Explore+", "Cz", "Fpz", [("Fpz", "GND"), ("Cz", "REF")], "gives two places"),
        ("Explore Pro", None, "Fpz", [("Fpz", "GND")], "Reference: not stated."),
        (None, "tp9, TP10", "collarbone", [("TP9", "REF"), ("TP10", "REF")], "Ground: collarbone"),
        (None, "Cz, left ear", None, [], "Ground: not stated. Reference: Cz, left ear."),
    ],
)
def test_only_a_stated_site_is_drawn(model, reference, ground, placed, said):
    device, _ = with_montage(replace(EXPLORE, model=model), Montage("", SPEECH8, reference, ground))

    assert list(placed_leads(device)) == placed
    assert said in leads_in_words(device)


def test_a_grid_of_unknown_sites_has_no_place_for_the_ground(qtbot):
    head_map = HeadMap()
    qtbot.addWidget(head_map)
    for names, drawn in ((SPEECH8, 1), (("ch1", "ch2"), 0), ((), 1)):
        head_map.show_electrodes(map(ElectrodeMarker, names), (Lead("Fpz", "GND"),))
        head_map.grab()
        assert len(head_map.leads) == drawn
