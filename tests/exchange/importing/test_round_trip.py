"""Whatever imports also exports, validates and reads back."""

import os
import tempfile
from pathlib import Path

import mne
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from tests.bids_validator import validate
from tests.exchange.bids.sessions import read_run
from tests.exchange.importing import files
from tests.exchange.importing.files import SFREQ, cues, stored
from unspoken.analysis.data.epoched import epoch_extent
from unspoken.electrodes import CAP64
from unspoken.exchange.bids.export import export_bids
from unspoken.exchange.importing.importer import import_files
from unspoken.store.events import Marker

EXAMPLES = int(os.environ.get("UNSPOKEN_ROUND_TRIPS", "12"))
SAMPLES = 6 * SFREQ
ODD_LABELS = (
    *("n/a", "NONE", "IMAGINE", "marker", "nan", "NA", "None", "null", "1", "1.0", "007", "a,b"),
    *("a\tb", "a\nb", '"quoted', "'single", "=1+1", "-1", "#", "\\1", "a/b", "左手", "x" * 300),
    *("BAD_muscle", "pause", "interrupted", "cue_marker", '{"cue": "left"}', "a:b;c", "@@C3"),
)
OTHER_NAMES = ("EOG", "Chin1", "SaO2", "X1", "Status", "a,b", "Counter", "Fp1-F7")

labels = st.sampled_from(ODD_LABELS) | st.text(
    st.characters(exclude_categories=("Cs",)), min_size=1, max_size=8
)
samples = st.sampled_from([0, SAMPLES - 1]) | st.integers(0, SAMPLES - 1)
events = st.lists(st.tuples(samples, st.sampled_from([0, 0.5, 60]), labels), max_size=8)


def write(folder, kind, names, listed):
    """A recording of this kind, and the tables of its events."""
    values = files.noise(SAMPLES / SFREQ, len(names))
    values[:, np.isin(names, "Status")] = 0
    raw = files.as_raw(values, names, events=())
    if kind == "epochs":
        named = {label: n for n, (*_, label) in enumerate(listed[:3] or [("a",)], 1)}
        rows = [(2 * n * SFREQ, 0, code) for n, code in enumerate(named.values())]
        # MNE cannot store every name of an event.
        ids = {label.encode("ascii", "ignore").hex()[:8] + str(n): n for label, n in named.items()}
        cut = mne.Epochs(raw, rows, ids, 0, 1.5, baseline=None, preload=True, verbose="error")
        cut.save(folder / "a-epo.fif", verbose="error")
        return folder / "a-epo.fif", []
    if kind == "table":
        path = folder / "a.tsv"
        np.savetxt(path, values, "%.4f", "\t", header="\t".join(names), comments="")
    elif kind == "fif":
        raw.save(path := folder / "a_raw.fif", verbose="error")
    else:
        path = files.write_edf(folder / f"a.{kind}", values, names, events=())
    quoted = [(at / SFREQ, seconds, label.replace('"', '""')) for at, seconds, label in listed]
    rows = ["onset,duration,trial_type", "0.5,0,first", *('{},{},"{}"'.format(*r) for r in quoted)]
    (folder / "events.csv").write_text("\n".join(rows) + "\n", "utf-8")
    return path, [folder / "events.csv"]


def plain(text):
    """A table's cell cannot hold every character."""
    return "".join(each for each in text if each.isprintable() and not each.isspace())


@settings(max_examples=EXAMPLES, deadline=None)
@given(
    kind=st.sampled_from(["edf", "bdf", "fif", "epochs", "table"]),
    count=st.sampled_from([1, 2, 3, 8, 64]) | st.integers(1, 64),
    others=st.lists(st.sampled_from(OTHER_NAMES), max_size=3, unique=True),
    listed=events,
    file_format=st.sampled_from(["brainvision", "edf"]),
)
@example("edf", 1, [], [(2 * SFREQ, 60, "long")], "brainvision")
@example("fif", 3, ["a,b"], [(9 * n, 0, each) for n, each in enumerate(ODD_LABELS)], "brainvision")
@example("fif", 3, ["EOG"], [(9 * n, 0, each) for n, each in enumerate(ODD_LABELS)], "edf")
def round_trip(study, kind, count, others, listed, file_format):
    folder = Path(tempfile.mkdtemp(dir=study))
    path, tables = write(folder, kind, (*CAP64[:count], *others), listed)
    subject = f"P{len(list(study.iterdir()))}"
    options = {"events": tables, "sfreq": SFREQ if kind == "table" else None}
    session = import_files([path], data_dir=folder, subject=subject, **options).session
    export_bids([session.path], study / "bids", file_format=file_format)

    run = max((study / "bids").glob("sub-*"), key=lambda each: each.stat().st_mtime_ns)
    back = import_files([run], data_dir=folder / "back").session
    kinds = [(each.name.replace(",", "_"), each.kind) for each in session.eeg.channels]
    assert [(each.name, each.kind) for each in back.eeg.channels] == kinds
    np.testing.assert_allclose(stored(back), stored(session), atol=0.01)
    assert [(at, plain(word)) for at, word in cues(back)] == [
        (at, plain(word)) for at, word in cues(session)
    ]
    assert len(back.ledger.events(Marker)) == len(session.ledger.events(Marker))
    assert epoch_extent(back) == pytest.approx(epoch_extent(session))

    ending = "vhdr" if file_format == "brainvision" else "edf"
    raw = read_run(study / "bids", f"{run.name}_*_eeg.{ending}")
    assert len(raw.ch_names) == len(session.eeg.names)
    onsets = {round(cue.time * SFREQ) for cue in session.blocks[0].cues}
    assert onsets <= set(np.round(raw.annotations.onset * SFREQ))


def test_whatever_imports_also_exports_reads_back_and_is_valid(tmp_path):
    round_trip(tmp_path)
    assert validate(tmp_path / "bids")[0] == []
