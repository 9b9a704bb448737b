import numpy as np

from tests.gui.test_syllables import pixels
from unspoken.engine.display.screen import Scene
from unspoken.gui.subject.painting import Look
from unspoken.protocols.files import load_protocol


def test_a_long_question_stays_clear_of_the_edge_and_the_countdown(qapp):
    scene = Scene(0, "text", title="Would you like this? " * 20, lines=("An option · " * 40,))
    lit = pixels(Look(load_protocol("demo")), scene).any(axis=(1, 2))

    assert not lit[:40].any()
    assert not lit[510:560].any()
    assert np.count_nonzero(lit) > 200


def test_a_page_names_its_own_keys(qapp):
    look = Look(load_protocol("demo"))
    usual, asking = (pixels(look, Scene(0, "text", keys=keys)) for keys in ("keys", "keys_ask"))

    assert asking[560:].any()
    assert not np.array_equal(usual[560:], asking[560:])
