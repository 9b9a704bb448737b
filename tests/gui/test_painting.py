import numpy as np
import pytest
from PyQt6.QtCore import QSizeF
from PyQt6.QtGui import QImage, QPainter

from tests.gui.test_syllables import pixels
from unspoken.engine.display.pages import break_scene, pause_scene
from unspoken.engine.display.screen import Scene
from unspoken.gui.subject.painting import Look, paint_scene, paradigm_area, patch_is_lit
from unspoken.protocols.files import changed, load_protocol
from unspoken.protocols.schedule import plan_step


def test_a_long_question_stays_clear_of_the_edge_and_the_countdown(qapp):
    scene = Scene(0, "text", title="Would you like this? " * 20, lines=("An option · " * 40,))
    lit = pixels(Look(load_protocol("demo")), scene).any(axis=(1, 2))

    assert not lit[:40].any()
    assert not lit[510:560].any()
    assert np.count_nonzero(lit) > 200


def welcome(protocol):
    step = plan_step(protocol, 1, 1)
    return break_scene(protocol, step, 3, None, now=0, until=None)


def test_pages_grow_with_the_text_size_and_stay_on_the_screen(qapp):
    for page in (welcome, lambda protocol: pause_scene(protocol, 0)):
        protocols = [
            changed(load_protocol("demo"), display={"text_pixels": size})
            for size in (24, 48, 64, 300)
        ]
        lit = [pixels(Look(each), page(each)).any(axis=2)[:560] for each in protocols]
        small, usual, large, largest = (each.sum() for each in lit)

        assert 1.1 * small < usual < large / 1.1 and large <= 1.01 * largest
        assert not (lit[-1][:15].any() or lit[-1][520:].any() or lit[-1][:, :20].any())


def test_the_instructions_name_and_show_a_word_that_was_added(qapp):
    usual = load_protocol("demo")
    words = [*(word.model_dump() for word in usual.words), {"text": "WATER", "trials": 2}]
    added, legend = changed(usual, words=words), Scene(0, "text", legend=True)
    other = changed(usual, words=[*words[:2], {"text": "PAIN", "trials": 2}])

    assert "Today's words: LEFT, RIGHT, WATER." in welcome(added).lines
    assert "LEFT, RIGHT" in " ".join(welcome(changed(usual, display={"senses": "ear"})).lines)
    assert not np.array_equal(pixels(Look(added), legend), pixels(Look(other), legend))


def test_a_page_names_its_own_keys(qapp):
    look = Look(load_protocol("demo"))
    usual, asking = (pixels(look, Scene(0, "text", keys=keys)) for keys in ("keys", "keys_ask"))

    assert asking[560:].any()
    assert not np.array_equal(usual[560:], asking[560:])


def drawn(scene, size=(1366, 768), ratio=1.0):
    """The scene's device pixels, as rows of blue, green and red."""
    image = QImage((QSizeF(*size) * ratio).toSize(), QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(ratio)
    image.fill(0)
    with QPainter(image) as painter:
        paint_scene(painter, QSizeF(*size), Look(load_protocol("daily")), scene, 0)
    data = np.frombuffer(image.constBits().asstring(image.sizeInBytes()), np.uint8)
    return data.reshape(image.height(), image.width(), 4)[..., :3]


@pytest.mark.parametrize(
    ("size", "ratio"), [((1366, 768), 1), ((961, 601), 1), ((1093, 615), 1.25)]
)
def test_the_two_signals_give_exactly_the_same_light(qapp, size, ratio):
    high, low = (drawn(Scene(0, "signal", signal=each), size, ratio) for each in ("high", "low"))
    rows = np.flatnonzero(high.any(axis=(1, 2)))
    band = paradigm_area(QSizeF(*size), Look(load_protocol("daily")))

    assert np.array_equal(np.sort(high, axis=0), np.sort(low, axis=0))
    assert np.array_equal(high[rows], low[rows][::-1])
    assert high[rows[5]].sum() < high[rows[-5]].sum()
    assert band.top() < rows[0] / ratio < rows[-1] / ratio < band.bottom()


def test_a_signal_lights_the_photodiode_patch():
    look = Look(changed(load_protocol("daily"), display={"photodiode_patch": True}))

    assert patch_is_lit(look, Scene(0, "signal", signal="low"), 0)
    assert not patch_is_lit(look, Scene(0, "assignment"), 0)


@pytest.mark.parametrize(
    "answers", [("Yes", "No"), ("A rather long option, " * 12, "<b>Rest</b>"), ("W" * 200, "No")]
)
def test_an_answer_stays_clear_of_the_signals_names_and_of_the_other(qapp, answers):
    one, other = (
        drawn(Scene(0, "assignment", lines=answers, signals=signals))
        for signals in (("high", "low"), ("low", "high"))
    )
    bare = drawn(Scene(0, "assignment", lines=("", ""), signals=("high", "low")))
    words = one[384:]

    assert np.array_equal(words, other[384:])
    assert np.array_equal(one[:384], bare[:384])
    assert not bare[384:].any()
    assert not np.array_equal(one, other)
    assert one.sum() == pytest.approx(other.sum(), rel=0.01)
    assert words[:, :683].any() and words[:, 683:].any()
    assert not words[:, 670:696].any()
