import numpy as np
import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest

from tests.gui import driving as ui
from tests.recordings import TASK_RUNS, recording
from tests.sessions import blank_writer
from unspoken.analysis.data import annotations
from unspoken.analysis.data.annotations import blink_annotations, recorded_takes
from unspoken.analysis.data.blinks import blink_survey
from unspoken.exchange.importing.importer import import_files
from unspoken.gui.dialogs.eeg_viewer import EegViewer
from unspoken.gui.views.recorded_traces import Stretch, position, read_excerpt
from unspoken.store import events as ev

SFREQ = 1000.0


@pytest.fixture
def session(tmp_path):
    """Two takes. The first has a spike at 12.345 s, loses 20 to 22 s, and is invalid at 30 s."""
    with blank_writer(tmp_path, [f"E{number}" for number in range(40)], SFREQ) as writer:
        times = 500 + np.delete(np.arange(40_000), np.s_[20_000:22_000]) / SFREQ
        values = np.full((len(times), 40), 3000.0)
        values[12_345, 0] += 400
        values[20_000:, 1] -= 5000
        values[28_000:28_500, 2] = np.nan
        writer.append("eeg", times, times, values)
        writer.log(ev.BlockStarted(500, 1, 1, feedback=True))
        for trial, time in enumerate((501.0, 538.0, 539.0), 1):
            writer.log(ev.Cue(time, 1, trial, 1, "LEFT", 0.5, time))
        writer.log(ev.FeedbackShown(502, 1, 1, ("wrong",)))
        writer.log(ev.Marker(503, "button", "headset"))
        writer.start_take(0.0, "sim", None)
        writer.append("eeg", times[:3000] - 500, times[:3000], values[:3000])
        writer.log(ev.BlockStarted(0, 2, 1, feedback=False))
        writer.log(ev.Cue(1.0, 2, 1, 1, "NONE", 0.5, 1.0))
    return writer.session


def test_thinning_keeps_a_spike_in_its_place_and_nothing_is_drawn_across_a_gap(session):
    take, names = recorded_takes(session)[0], ("E0", "E1", "E2")
    raw, filtered = (
        read_excerpt(session.samples(1), Stretch(take, 0, 60, names, band))
        for band in (None, (1, 35))
    )

    assert len(raw.times) < 3000
    assert raw.values[:, 0].max() == pytest.approx(400, abs=1)
    assert raw.times[raw.values[:, 0].argmax()] == pytest.approx(12.345, abs=0.05)
    assert raw.times[~raw.joined] == pytest.approx([20, 40], abs=0.05)
    assert raw.times[np.isnan(raw.values[:, 2])][[0, -1]] == pytest.approx([30, 30.5], abs=0.05)
    # The jump in E1 lies within the gap, so it must not ring.
    assert np.abs(filtered.values[:, 1]).max() < 1
    close = read_excerpt(session.samples(1), Stretch(take, 11, 2, names, (1, 35)))
    assert close.times[close.values[:, 0].argmax()] == pytest.approx(12.345, abs=1e-3)
    assert not len(read_excerpt(session.samples(1), Stretch(take, 20.5, 1, names, None)).times)


def test_the_keys_reach_every_cue_gap_and_channel(open_window, session):
    viewer = EegViewer(open_window(), session)
    viewer.open()
    viewer.activateWindow()
    ui.wait_for(lambda: viewer.excerpt and not viewer.busy and viewer.timeline.hasFocus())

    def press(key):
        QTest.keyClick(viewer.timeline, key)
        return viewer.take.currentIndex(), viewer.timeline.value() / 10

    shown = [each.text for each in viewer.traces.overlay.annotations]
    assert (shown, viewer.badge.text()) == (["Block 1", "LEFT ✗", "button"], "SIMULATED")
    assert [press(Qt.Key.Key_N) for _ in range(4)] == [(0, 0), (0, 30), (0, 30), (1, 0)]
    press(Qt.Key.Key_N)
    assert "no later cue" in viewer.status.text()
    assert press(Qt.Key.Key_P) == (0, 30)
    ui.choose(viewer.kind, "gap")
    assert [press(Qt.Key.Key_P) for _ in range(2)] == [(0, 28), (0, 18)]
    assert [press(key)[1] for key in (Qt.Key.Key_PageUp, Qt.Key.Key_Right)] == [8, 10]
    for _ in range(10):
        press(Qt.Key.Key_Down)
    ui.wait_for(lambda: viewer.excerpt.stretch.names[-1] == "E39")
    assert "Blinks are not marked" in viewer.status.text()
    assert not viewer.problem.text()


def test_a_session_without_samples_says_so(open_window, tmp_path):
    with blank_writer(tmp_path) as writer:
        viewer = EegViewer(open_window(), writer.session)
    assert "no samples" in ui.wait_for(viewer.problem.text)


def test_an_imports_blinks_are_those_that_are_counted(tmp_path, monkeypatch):
    session = import_files(
        [recording(TASK_RUNS[0])], data_dir=tmp_path, channels=("Fp1", "Fp2", "Fz", "Cz")
    ).session
    counted = [each.onset for each in blink_survey(session).blinks]
    assert counted
    assert [each.time for each in blink_annotations(session)[0]] == pytest.approx(counted)

    # As for a recording that is too long to learn from whole.
    monkeypatch.setattr(annotations, "_MOST_VALUES", len(session.samples(1)) * 4 - 1)
    sampled = np.array([each.time for each in blink_annotations(session)[0]])
    assert np.mean([np.abs(sampled - each).min() < 0.1 for each in counted]) > 0.8


def test_positions_read_as_a_clock():
    assert list(map(position, (0, 61.5, 59.99, 3723))) == ["0:00", "1:01.5", "1:00", "1:02:03"]
