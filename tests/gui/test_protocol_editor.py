import pytest
from PyQt6.QtTest import QTest

from tests.gui import driving as ui
from unspoken.gui.dialogs.protocol_editor import ProtocolEditor
from unspoken.protocols.files import built_in_protocols, load_protocol, own_protocols_dir


@pytest.fixture
def editor(open_window):
    window = open_window()
    window.go("Participant")
    ui.click(window.step("Participant").edit_button)
    return ui.shown(window, ProtocolEditor)


@pytest.mark.parametrize("name", built_in_protocols())
def test_opening_a_protocol_changes_nothing_but_its_name(qtbot, name):
    start = load_protocol(name)
    editor = ProtocolEditor(None, start)
    qtbot.addWidget(editor)
    edited = editor.protocol()

    assert edited.model_copy(update={"name": name, "description": start.description}) == start


def test_what_is_saved_is_what_run_reads(editor):
    step = editor.window().parent().window().step("Participant")
    ui.click(editor.words.rows[1].remove)
    for text in ("<b>x</b>", "水"):
        ui.click(editor.words.add_button)
        editor.words.rows[-1].text.setText(text)
    editor.fields["language"].set("nl")
    editor.fields["blocks.practice"].set(1)
    editor.fields["decoder.buffer"].set("last-3")
    editor.colour_blind_button.click()
    ui.click(editor.primary)

    saved = load_protocol(own_protocols_dir() / "my-colour-change.toml")
    assert [(w.text, w.arrow) for w in saved.words] == [
        ("LEFT", "left"),
        ("<b>x</b>", None),
        ("水", None),
    ]
    assert (saved.language, saved.blocks.practice, saved.decoder.buffer) == ("nl", 1, "last-3")
    assert saved.display.wrong_colour == "#e69f00"
    assert step.protocols.currentText() == "my-colour-change"


def test_a_decoder_that_cannot_serve_is_refused_at_once(editor):
    editor.fields["paradigm"].set("syllables")
    editor.fields["decoder.name"].set("fbcsp")

    assert "cannot drive a battery" in editor.problem.text()


def test_the_length_and_the_preview_follow_each_change(editor):
    assert "About 47 min" in editor.length.text()
    editor.fields["blocks.feedback"].set(0)
    assert "About 22 min" in editor.length.text()

    editor.fields["paradigm"].set("sliding")
    shown = editor.preview.look.protocol
    assert (shown.paradigm, shown.trials.repetitions) == ("sliding", 1)
    assert shown.decoder.window_start_seconds == -0.5
    first = editor.preview.grab().toImage()
    QTest.qWait(200)
    assert editor.preview.grab().toImage() != first


@pytest.mark.parametrize("other", ["colour-change", "sliding", "commands", "syllables"])
def test_switching_to_and_from_two_signals_brings_words_blocks_and_senses(editor, other):
    editor.fields["paradigm"].set(other)
    for paradigm, name in (("two-signal", "daily"), (other, other)):
        editor.fields["paradigm"].set(paradigm)
        made, usual = editor.protocol(), load_protocol(name)
        assert (made.words, made.blocks) == (usual.words, usual.blocks)
        assert made.display.senses == usual.display.senses
        assert ("at most" in editor.length.text()) == (name == "daily")


@pytest.mark.parametrize(
    ("key", "value", "said"),
    [
        ("timing.jitter_seconds", 5, "jitter_seconds must be under"),
        ("display.go_colour", "green", "display.go_colour: expected a colour"),
        ("name", "demo", "built in"),
        ("name", "../escape", "letters, digits"),
    ],
)
def test_a_bad_protocol_is_explained_and_not_saved(editor, key, value, said):
    editor.fields[key].set(value)
    ui.click(editor.primary)

    assert editor.isVisible()
    assert said in editor.problem.text()
    assert not own_protocols_dir().exists()
