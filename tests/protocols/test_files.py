import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from unspoken.errors import ProtocolError
from unspoken.protocols.files import (
    built_in_protocols,
    changed,
    load_protocol,
    own_protocols_dir,
    protocol_text,
)

OWN = """name = "Café"
paradigm = "colour-change"
language = "fr"

[blocks]
calibration = 3

[[words]]
text = "arrière"
arrow = "down"
trials = 4

[decoder]
buffer = "last-3"

[display]
go_colour = "#00aaff"
"""
SHOUTED = """NAME = "Café"
Paradigm = "Color-Change"
LANGUAGE = "FR"
[Blocks]
Calibration = 3.0
[[WORDS]]
Text = " arrière "
Arrow = "Down"
Trials = 4
[Decoder]
Buffer = "LAST_3"
[DISPLAY]
Go-Color = "#00AAFF"
"""


@pytest.fixture
def load(tmp_path):
    def load(content):
        path = tmp_path / "own.toml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_protocol(path)

    return load


def test_keys_that_are_left_out_come_from_the_paradigm(load):
    own = load(OWN)
    assert (own.name, own.language, own.decoder.buffer) == ("Café", "fr", "last-3")
    assert [(word.text, word.arrow, word.trials) for word in own.words] == [("arrière", "down", 4)]
    assert (own.blocks.calibration, own.blocks.feedback) == (3, 6)
    sliding = load('paradigm = "Sliding"')
    assert (sliding.name, sliding.decoder) == ("own", load_protocol("sliding").decoder)


@pytest.mark.parametrize(
    "content",
    [
        *(OWN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")),
        OWN.replace("\n", "\r\n"),
        OWN.replace("\n", "\r"),
        unicodedata.normalize("NFD", OWN),
        SHOUTED,
    ],
    ids=["BOM", "UTF-16", "LE", "BE", "cp1252", "CRLF", "CR", "split accents", "letter case"],
)
def test_a_file_reads_the_same_however_it_was_saved(load, content):
    assert load(content) == load(OWN)


@pytest.mark.parametrize("word", ["à", "créée", "Größe", "l’été", "«\xa0là\xa0»", "één"])
def test_western_words_are_read_from_windows_1252(load, word):
    assert load(OWN.replace("arrière", word).encode("cp1252")).words[0].text == word


@pytest.mark.parametrize(
    ("word", "encoding"),
    [("да", "cp1251"), ("νερό", "cp1253"), ("左", "gbk"), ("ひだり", "shift-jis"), ("né", "utf-8")],
)
def test_words_in_another_code_page_are_refused_and_not_garbled(load, word, encoding):
    content = OWN.encode("cp1252").replace("arrière".encode("cp1252"), word.encode(encoding))
    with pytest.raises(ProtocolError, match=r"Line 9 .* Save the file as UTF-8"):
        load(content)


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("[blocks]\ncalibration = 1000000", "blocks.calibration: expected at most 200"),
        ("[blocks]\ncalibration = 150\nfeedback = 150", "blocks: expected at most 200 in all"),
        ("[blocks]\ncalibration = 2.5", "blocks.calibration: expected a whole number, found 2.5"),
        ("[blocks]\nfeedback = true", "blocks.feedback: expected a whole number"),
        ("[timing]\nrest_seconds = -1", "timing.rest_seconds: expected at least 0.1, found -1"),
        ('[timing]\nrest_seconds = "2 s"', "timing.rest_seconds: expected a number"),
        ("[timing]\nrest_seconds = nan", "timing.rest_seconds: expected a finite number"),
        ("[timing]\njitter_seconds = 2", "jitter_seconds must be under 1.5"),
        ('[decoder]\nbuffer = "last-0"', "decoder.buffer: expected cumulative, feedback-only"),
        ("[decoder]\nbaseline_seconds = 2", "baseline_seconds must be at most pad_seconds"),
        ('[decoder]\nrebalance = "yes"', "decoder.rebalance: expected true or false"),
        ('[display]\ngo_colour = "green"', 'display.go_colour: expected a colour such as "#'),
        ('language = "es"', "language: expected 'en', 'nl', 'fr', 'it' or 'de'"),
        ('paradigm = "demo"', "paradigm: expected 'colour-change', 'sliding'"),
        ('paradigm = "sliding"\n[trials]\nrepetitions = 3', "trials.repetitions: expected 1"),
        ("blocks = 3", "blocks: expected a table of keys"),
        ('words = "LEFT"', "words: expected one [[words]] table per word"),
        ("words = []", "words: expected at least 1"),
        ('[[words]]\ntext = "a"', "words[1].trials is missing"),
        ('[[words]]\ntext = "none"\ntrials = 1', "words[1].text: NONE is the cue for doing"),
        ('[[words]]\ntext = "a"\ntrials = 1\n' * 2, "'a' is used 2 times"),
        ("[blocks]\nfeedback = 1\nFeedback = 2", "feedback is given twice"),
        ("version = 4", "Update Unspoken"),
        ("name = \n", "line 1"),
        ("# nothing", "It is empty"),
        pytest.param("#" * 1_000_001, "over 1 MB", id="huge"),
        pytest.param("a = " + "[" * 5000, "not valid TOML", id="deep"),
        pytest.param(bytes(range(128)), "not valid TOML", id="binary"),
    ],
)
def test_a_bad_file_names_its_key_and_what_was_expected(load, content, said):
    with pytest.raises(ProtocolError, match=r"own\.toml") as refusal:
        load(content)
    assert said in str(refusal.value)


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("[blocks]\ncalibraton = 2", "calibraton is not a known key. Did you mean calibration?"),
        ("[timing]\nrest = 2", "Did you mean rest_seconds?"),
        ("[timings]\nrest_seconds = 2", "Did you mean timing?"),
        ("repetitions = 2", "Did you mean to put it under [trials]?"),
        ('[[words]]\ntext = "a"\ntrials = 1\narow = "up"', "Did you mean arrow?"),
        ("[trials]\nzzz = 2", "The keys here are none, repetitions, order."),
    ],
)
def test_an_unknown_key_gets_a_suggestion(load, content, said):
    with pytest.raises(ProtocolError) as refusal:
        load(content)
    assert said in str(refusal.value)


def test_an_unknown_protocol_lists_the_known_ones():
    with pytest.raises(ProtocolError, match=r"no protocol 'slidng'.*sliding-feedback"):
        load_protocol("slidng")


def test_an_own_protocol_goes_by_its_name_but_cannot_replace_a_built_in():
    own_protocols_dir().mkdir(parents=True)
    for name in ("mine", "demo"):
        (own_protocols_dir() / f"{name}.toml").write_text(OWN, encoding="utf-8")
    assert (load_protocol("mine").name, load_protocol("demo").name) == ("Café", "demo")


@pytest.mark.parametrize("name", built_in_protocols())
def test_a_saved_protocol_reads_back_the_same(load, name):
    assert load(protocol_text(load_protocol(name))) == load_protocol(name)


@given(text=st.text(st.characters(exclude_categories=["C", "Z"]), min_size=1, max_size=15))
def test_a_word_in_any_script_is_saved_as_it_is_cued(tmp_path_factory, text):
    words = [{"text": f"<b>{text}</b> e\u0301", "trials": 1}]
    protocol = changed(load_protocol("demo"), words=words)
    path = tmp_path_factory.mktemp("words") / "own.toml"
    path.write_text(protocol_text(protocol), encoding="utf-8")
    assert load_protocol(path) == protocol
