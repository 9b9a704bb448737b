"""A block that is a copy of another must reach no analysis twice."""

import numpy as np
import pytest

from tests.analysis.evaluation.made import logged, made_session, shuffled_blocks, stored
from unspoken.analysis.commands.pool import load_pool
from unspoken.analysis.data.cues import CopyDetector
from unspoken.analysis.evaluation.buffers import compare_buffers
from unspoken.analysis.maps.loading import load_cuts
from unspoken.analysis.syllables.replays import phases_of, replay_session
from unspoken.protocols.files import load_protocol
from unspoken.store.events import Cue


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    """Noise, whose second block repeats its first."""
    first, third = shuffled_blocks(2, trials=16)
    made = made_session(tmp_path_factory.mktemp("data"), [first, first, third], motion=False)
    with stored(made) as values:
        blocks = np.split(values, 3)
        blocks[1][:] = blocks[0]
    return made


def test_no_buffer_is_scored_on_the_copy_of_what_it_learnt(session):
    comparison = compare_buffers(session)
    (cumulative,) = (each for each in comparison.schemes if each.name == "cumulative")
    assert [(each.block, each.epochs) for each in cumulative.blocks] == [(2, 0), (3, 16)]
    assert "exact copies of earlier ones: 16 of 48" in " ".join(comparison.warnings)


def test_commands_are_chosen_without_the_copy(session):
    pool = load_pool(session)
    assert set(pool.blocks) == {1, 3} and "exact copies" in pool.warnings[0]


def test_the_maps_are_made_without_the_copy(session):
    assert set(load_cuts(session, load_protocol("colour-change")).cuts.blocks) == {1, 3}


def test_adaptation_is_not_replayed_on_the_copy_of_its_calibration(session):
    replays = replay_session(session, load_protocol("syllables"), phases_of(session))
    assert set(replays.blocks) == {3}


def test_flat_epochs_are_no_copies():
    copies, flat, live = CopyDetector(), np.ones((2, 3)), np.eye(3)
    assert [copies.seen(each) for each in (flat, live, flat, live)] == [False, False, False, True]


def test_two_commands_of_one_imported_trial_keep_their_own_labels(tmp_path):
    made = made_session(tmp_path, [["UP"] * 5], motion=False)
    later = [Cue(c.time + 1.5, 1, c.trial, 2, "DOWN", 1.0, c.time) for c in made.blocks[0].cues]
    trials = load_pool(logged(made, *later)).trials
    assert len(set(trials.numbers)) == len(trials.numbers) == 10
