"""Events files and CSV sets, as people and spreadsheets save them."""

import re

import numpy as np
import pytest

from tests.exchange.importing import files
from tests.exchange.importing.files import cues, imported, on_samples, stored, warned
from unspoken.errors import ExchangeError
from unspoken.store.events import Marker

TABLE = "onset,duration,trial_type,trial\n0.5,1.5,none,7\n2.25,n/a,PA,3\n4.5,1.5,PA,3\n"


def with_commas(text, delimiter):
    return re.sub(r"(\d)\.(\d)", r"\1,\2", text.replace(",", delimiter))


def heading_changed(text, change):
    heading, _, body = text.partition("\n")
    return f"{change(heading)}\n{body}"


VARIANTS = {
    "tabs": lambda text: text.replace(",", "\t").encode(),
    "semicolons": lambda text: text.replace(",", ";").encode(),
    "decimal commas": lambda text: with_commas(text, ";").encode(),
    "decimal commas and tabs": lambda text: with_commas(text, "\t").encode(),
    "quoted": lambda text: (
        re.sub(r"[^;\n]+", r'"\g<0>"', with_commas(text, ";")).replace(";", ",").encode()
    ),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "title": lambda text: f"Séance 3, matin\n\n{text}".encode("cp1252"),
    "empty rows": lambda text: text.replace("\n", "\n\n,,,\n").encode(),
    "upper case": lambda text: heading_changed(text, str.upper).encode(),
    "spaces": lambda text: text.replace(",", " , ").encode(),
    "spare column": lambda text: text.replace("\n", ",\n").encode(),
    "no last line end": lambda text: text.rstrip().encode(),
}


def with_table(folder, content, **options):
    (folder / "events.tsv").write_bytes(content)
    return imported(files.write_edf(folder / "a.edf"), events=[folder / "events.tsv"], **options)


@pytest.mark.parametrize("variant", VARIANTS)
def test_an_events_file_groups_repetitions(variant, tmp_path):
    result = with_table(tmp_path, VARIANTS[variant](TABLE))
    found = [
        (c.time, c.duration, c.word, c.trial, c.repetition) for c in result.session.blocks[0].cues
    ]
    assert found == [(0.5, 1.5, "NONE", 1, 1), (2.25, 0, "PA", 2, 1), (4.5, 1.5, "PA", 2, 2)]
    assert len(result.session.ledger.events(Marker)) == len(files.EVENTS)
    assert result.warnings == ()


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_csv_set_reads_the_same(variant, tmp_path):
    path = files.write_mentalab(tmp_path)
    for each in tmp_path.glob("*.csv"):
        each.write_bytes(VARIANTS[variant](each.read_text()))
    result = imported(path)
    np.testing.assert_allclose(stored(result.session), files.noise() - 40_000, atol=0.004)
    assert (cues(result.session), result.warnings) == (on_samples(), (files.NUMBERED,))
    assert len(result.session.samples(1, "motion")) == 160


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("start\ttrial_type\n1\tA\n", "no column called onset"),
        ("onset\tduration\n1\t2\n", "no column called trial_type"),
        ("onset\tonset\ttrial_type\n1\t2\tA\n", "two columns called onset"),
        ("onset\ttrial_type\n", "lists no events"),
        ("onset\ttrial_type\n1 s\tA\n", "line 2: the onset '1 s' is not a number"),
        ("onset\ttrial_type\n1e999\tA\n", "not a number"),
        ("onset\ttrial_type\n2\tA\n1,250\tB\n", "line 3: .* decimals or thousands"),
        ("onset,trial_type\n1,5,A\n", "line 2: there are 3 cells"),
        ("onset\ttrial_type\n1000\tA\n2500\tB\n", "in seconds"),
        ("onset\tduration\ttrial_type\n1\t-2\tA\n", "negative"),
        ('onset\ttrial_type\n1\t"A\n2\tB\n', "never closed"),
        ("PK\x03\x04", "not plain text"),
    ],
)
def test_an_unclear_events_file_is_refused(text, cause, tmp_path):
    with pytest.raises(ExchangeError, match=cause):
        with_table(tmp_path, text.encode())


@pytest.mark.parametrize(
    ("ending", "count", "warning"),
    [
        ("5", 2, "cut short in line 4"),
        ("5\tLE", 3, "may be cut short"),
        ("50\tLEFT\n", 2, "1 of 7 events lie outside"),
        ("n/a\tLEFT\n", 2, "line 4"),
        ("5\tleft\n", 3, "only in letter case"),
        ("5\tLEFT.\n", 3, "stray marks"),
    ],
)
def test_doubtful_rows_are_reported(ending, count, warning, tmp_path):
    result = with_table(tmp_path, f"onset\ttrial_type\n1\tLEFT\n3\tNONE\n{ending}".encode())
    assert len(cues(result.session)) == count
    assert warned(result, warning)


def test_a_code_page_is_not_guessed_in_silence(tmp_path):
    result = with_table(tmp_path, "onset,trial_type\n1,да\n".encode("cp1251"))
    assert warned(result, "not UTF-8")


def test_each_recording_takes_its_own_events_file(tmp_path):
    paths = [files.write_edf(tmp_path / f"{n}.edf", files.noise(seed=n)) for n in (1, 2)]
    for n in (1, 2):
        (tmp_path / f"{n}.tsv").write_text(f"onset\ttrial_type\n{n}\tW{n}\n")
    session = imported(*paths, events=[tmp_path / "1.tsv", tmp_path / "2.tsv"]).session
    assert [cues(session, block) for block in (1, 2)] == [[(250, "W1")], [(500, "W2")]]
