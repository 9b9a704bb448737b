import numpy as np
import pytest

from tests.sessions import append_ramp, blank_writer
from unspoken.analysis.data.epochs import UnusableEpochError, Window, cut_epoch
from unspoken.store import events as ev

WINDOW = Window(start_seconds=0.25, seconds=2, pad_seconds=1)


@pytest.fixture
def session(tmp_path):
    """100 Hz from 0 to 40 s, without the sample at 20 s. The block lasts from 5 to 35 s."""
    with blank_writer(tmp_path) as writer:
        append_ramp(writer, 0, 2000)
        append_ramp(writer, 2001, 4000)
        writer.log(ev.BlockStarted(5.0, 1, 1, feedback=False))
        writer.log(ev.BlockEnded(35.0, 1, "completed"))
    return writer.session


@pytest.mark.parametrize(
    ("cue_time", "first"),
    [(10.004, 925), (10.006, 926), (5.75, 500), (16.75, 1600), (20.76, 2001), (31.75, 3100)],
)
def test_an_epoch_is_cut_from_the_sample_nearest_its_cue(session, cue_time, first):
    epoch = cut_epoch(session, session.blocks[0], cue_time, WINDOW, ("C4", "C3"))
    ramp = np.arange(first, first + 400)
    np.testing.assert_array_equal(epoch, [ramp + 0.5, ramp])


@pytest.mark.parametrize(
    ("cue_time", "reason"),
    [(5.74, "edge"), (31.76, "edge"), (50, "edge"), (16.76, "gap"), (20, "gap"), (20.75, "gap")],
)
def test_an_epoch_reaches_neither_over_a_gap_nor_out_of_its_block(session, cue_time, reason):
    with pytest.raises(UnusableEpochError, match=reason):
        cut_epoch(session, session.blocks[0], cue_time, WINDOW, ("C3",))


def test_a_gap_between_the_cue_and_its_window_counts(session):
    with pytest.raises(UnusableEpochError, match="gap"):
        cut_epoch(session, session.blocks[0], 19.0, Window(5, 1, 0.25), ("C3",))
