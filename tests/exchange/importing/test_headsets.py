"""Headsets' tables, tables of epochs, and any other table of samples."""

import re
from functools import partial
from itertools import cycle

import numpy as np
import pytest

from tests.exchange.importing import files
from tests.exchange.importing import headsets as makers
from tests.exchange.importing.headsets import EPOC, MUSE, line, values
from tests.exchange.importing.test_fuzzing import assert_survives
from tests.recordings import recording
from unspoken.analysis.data.dataset import load_dataset
from unspoken.errors import ExchangeError
from unspoken.exchange.importing.channels import eeg_names
from unspoken.exchange.importing.formats import open_file
from unspoken.exchange.importing.readers import table_rows
from unspoken.exchange.importing.recording import ReadOptions
from unspoken.progress import unwatched

CAP = ("Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8")
MARKS = [(2, "1"), (4, "2")]


def numbered(count):
    return tuple(f"ch{n}" for n in range(1, count + 1))


def ganglion(n):
    return (n % 201 + 1) // 2


# The writer, and the rate, channels and cues that it must give.
KINDS = {
    "cyton": (makers.openbci, 250, numbered(8), MARKS),
    "daisy": (partial(makers.openbci, 125, 16, lambda n: 2 * n % 256), 125, numbered(16), MARKS),
    "ganglion": (partial(makers.openbci, 200, 4, ganglion), 200, numbered(4), MARKS),
    "ganglion without accelerometer": (
        partial(makers.openbci, 200, 4, lambda n: ganglion(n) and ganglion(n) + 100),
        *(200, numbered(4), MARKS),
    ),
    "ganglion firmware 3": (
        partial(makers.openbci, 200, 4, lambda n: 100 + n // 2 % 100),
        *(200, numbered(4), MARKS),
    ),
    "old cyton": (makers.old_openbci, 250, numbered(8), MARKS),
    "old ganglion": (partial(makers.old_openbci, 200, 4, 201, 2), 200, numbered(4), []),
    "brainflow cyton": (makers.brainflow, 250, numbered(8), MARKS),
    "brainflow daisy": (
        partial(makers.brainflow, 125, 16, 32, lambda n: 2 * n % 256),
        *(125, numbered(16), MARKS),
    ),
    "brainflow muse": (partial(makers.brainflow, 256, 4, 8), 256, numbered(4), MARKS),
    "muse-lsl": (makers.muse_lsl, 256, MUSE, MARKS),
    "muse-lsl with late markers": (partial(makers.muse_lsl, True), 256, MUSE, MARKS),
    "mind monitor": (makers.mind_monitor, 256, MUSE, [(2, "/Marker/1"), (4, "/Marker/2")]),
    "muse 2014": (
        partial(makers.mind_monitor, 220),
        *(220, MUSE, [(2, "/Marker/1"), (4, "/Marker/2")]),
    ),
    "unicorn": (makers.unicorn, 250, CAP, []),
    "unicorn without names": (partial(makers.unicorn, None), 250, CAP, []),
    "unicorn recorder": (partial(makers.unicorn, "recorder"), 250, CAP, MARKS),
    "unicorn recorder without names": (partial(makers.unicorn, "bare recorder"), 250, CAP, MARKS),
    "emotiv": (makers.emotiv, 128, EPOC, MARKS),
    "emotiv at 256 Hz": (partial(makers.emotiv, 256), 256, EPOC, MARKS),
    "testbench": (makers.testbench, 128, EPOC, MARKS),
}


@pytest.fixture
def read(tmp_path):
    def opened(lines, name="a.csv", **options):
        path = tmp_path / name
        path.write_bytes(lines) if isinstance(lines, bytes) else makers.write(path, lines)
        (found,) = open_file(path, ReadOptions(**options), unwatched)
        return found

    return opened


def eeg(found):
    columns = [found.signal.names.index(name) for name in eeg_names(found)]
    return found.signal.read(0, found.signal.count)[:, columns]


def cues(found):
    return [(round(e.onset, 3), e.label) for e in found.events if e.may_cue]


def missing(found):
    """The samples that are not on the grid."""
    times = found.signal.times[np.isfinite(found.signal.times)]
    there = np.round(times * found.signal.sfreq).astype(int)
    return sorted(set(range(there[-1])) - set(there.tolist()))


def assert_right(found, kind, lost=()):
    _, sfreq, names, marks = KINDS[kind]
    assert (found.signal.sfreq, eeg_names(found), cues(found)) == (sfreq, names, marks)
    np.testing.assert_allclose(eeg(found), np.delete(values(sfreq, len(names)), lost, 0), atol=1e-3)
    assert missing(found) == list(lost)


@pytest.mark.parametrize(
    ("name", "sfreq", "names", "count", "marks"),
    [
        ("emotiv.csv", 128, EPOC, 1920, []),
        ("muse_lsl.csv", 256, MUSE, 1500, [(500, "1"), (1000, "2")]),
        ("mind_monitor.csv", 256, MUSE, 1500, []),
        ("openbci.txt", 250, numbered(8), 1500, [(500, "1"), (1000, "2")]),
        ("brainflow.csv", 250, numbered(8), 1500, [(500, "1"), (1000, "2")]),
        ("unicorn.csv", 250, CAP, 1500, []),
    ],
)
def test_ordinary_files(name, sfreq, names, count, marks, tmp_path):
    session = files.imported(recording(f"ordinary-files/{name}"), data_dir=tmp_path).session
    samples = session.samples(1)
    assert (session.eeg.sfreq, session.eeg.eeg_names, len(samples)) == (sfreq, names, count)
    assert (files.cues(session), list(samples.gaps())) == (marks, [])
    assert samples.read(0, count)[:, : len(names)].std(axis=0) == pytest.approx(10, rel=0.1)


def test_the_ordinary_emotiv_file_has_ten_usable_cues(tmp_path):
    path, table = (recording(f"ordinary-files/emotiv{end}") for end in (".csv", "_cues.tsv"))
    session = files.imported(path, events=[table], data_dir=tmp_path).session
    assert len(load_dataset(session)) == 10


@pytest.mark.parametrize("kind", KINDS)
def test_each_headset_gives_its_eeg_markers_and_losses(kind, read):
    lost = range(KINDS[kind][1] + 42, KINDS[kind][1] + 66)
    assert_right(read(KINDS[kind][0](lost=lost)), kind, lost)


@pytest.mark.parametrize("kind", ["old cyton", "brainflow cyton", "emotiv"])
def test_a_counter_shows_what_stamps_in_bursts_hide(kind, read):
    """One loss is where the counter wraps, and one is longer than its cycle."""
    lost = [30, 31, 255, *range(520, 790)]
    found = read(KINDS[kind][0](lost=lost, burst=10, seconds=10))
    assert (found.signal.sfreq, missing(found)) == (KINDS[kind][1], lost)
    assert files.warned(found, "273 samples")
    assert not any("cannot be seen" in text for text in found.warnings)


@pytest.mark.parametrize("kind", ["mind monitor", "muse-lsl", "brainflow muse", "ganglion"])
def test_stamps_in_bursts_are_no_gaps(kind, read):
    assert_right(read(KINDS[kind][0](burst=12)), kind)


def test_a_garbled_counter_is_no_loss(read):
    assert_right(read(makers.openbci(index=lambda n: 7 if n == 400 else n % 256)), "cyton")


def test_a_counter_that_starts_again_leaves_a_gap(read):
    rows = list(makers.unicorn())
    found = read(rows + rows[1:])
    assert missing(found) == list(range(1500, 1750))
    assert files.warned(found, "starts again at sample 1,501")


@pytest.mark.parametrize(
    "rows",
    [
        partial(makers.emotiv, filled=range(300, 310)),
        partial(makers.unicorn, invalid=range(300, 310)),
    ],
)
def test_samples_that_a_program_made_up_count_as_lost(rows, read):
    found = read(rows())
    assert missing(found) == list(range(300, 310))
    assert files.warned(found, "marks 10 samples")


def test_markers_keep_their_column_and_length(read):
    assert [(e.stream, e.duration) for e in read(makers.emotiv()).events] == [
        ("MarkerValueInt", 0.5),
        ("MarkerValueInt", 0),
    ]
    press = read(makers.openbci(pin=range(750, 775))).events[-1]
    assert (press.onset, round(press.duration, 3), press.label) == (3, 0.1, "D17")
    remarks = [e for e in read(makers.mind_monitor()).events if not e.may_cue]
    assert [(e.onset * 256, e.stream) for e in remarks] == [(0, "Elements"), (100, "Elements")]


def test_a_slow_motion_sensor_keeps_its_last_reading(tmp_path):
    path = makers.write(tmp_path / "a.txt", makers.old_openbci(version=2))
    motion = files.stored(files.imported(path).session, stream="motion")
    np.testing.assert_allclose(motion, np.tile([0.024, 0.5, 0.87], (1500, 1)), 1e-6)


def test_a_synthetic_board_is_simulated(read):
    assert read(makers.openbci(board="BrainFlowSynthetic")).device.simulated
    assert not read(makers.openbci()).device.simulated
    daisy = "".join(makers.brainflow(125, 16, 32, seconds=2))
    assert read([daisy.replace("0\t17000", "93.25\t17000")]).device.simulated
    assert not read([daisy]).device.simulated


@pytest.mark.parametrize("sfreq", [None, 256])
def test_one_row_a_second_is_no_eeg(sfreq, read):
    with pytest.raises(ExchangeError, match=r"1 rows a second.*interval to Constant"):
        read(makers.mind_monitor(1, seconds=200), sfreq=sfreq)


def with_cells(text, change, delimiter):
    """`text` with each number changed, and another separator."""
    rows = (re.split(r", ?|\t", row) for row in text.splitlines())
    number = re.compile(r"-?[\d.]+(E\d+)?").fullmatch
    return "".join(
        line(*(change(c) if number(c) else c for c in row), delimiter=delimiter) for row in rows
    )


def comma(cell):
    return cell.replace(".", ",")


def padded(text):
    text = with_cells(text, str, ";")
    most = max(row.count(";") for row in text.splitlines())
    return "".join(row + ";" * (most - row.count(";")) + "\n" for row in text.splitlines())


SAVED_AGAIN = {
    "tabs": lambda text: with_cells(text, str, "\t").encode(),
    "decimal commas": lambda text: with_cells(text, comma, ";").encode("utf-8-sig"),
    "quoted decimal commas": lambda text: with_cells(text, lambda c: f'"{comma(c)}"', ",").encode(),
    "padded rows": lambda text: padded(text).encode(),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "title": lambda text: f"Séance 3, matin\n2024\n\n{text}".encode("cp1252"),
    "empty rows": lambda text: text.replace("\n", "\n\n", 40).encode(),
}


@pytest.mark.parametrize(
    ("kind", "variant"),
    [
        *zip(cycle(["brainflow cyton", "emotiv"]), SAVED_AGAIN),
        *zip(cycle(["mind monitor", "cyton"]), SAVED_AGAIN),
    ],
)
def test_a_table_that_was_saved_again_reads_the_same(kind, variant, read):
    assert_right(read(SAVED_AGAIN[variant]("".join(KINDS[kind][0]()))), kind)


@pytest.mark.parametrize(
    ("kind", "pattern", "rounded"),
    [
        ("muse-lsl", r"(?m)^(17\d+)\.\d+", r"\1"),
        ("muse-lsl", r"(?m)^17\d+\.\d+", "1.70E+09"),
        ("cyton", r"1\.\d+E9", "1.70E+09"),
        ("emotiv", r"(17\d{8})\.\d+", r"\1"),
        ("mind monitor", r"(?m)^\S+ (\d\d:\d\d):[\d.]+", r"05/03/2024 \1"),
        ("mind monitor", r"(?m)^\S+ \d\d:(\d\d:\d\d\.\d)\d+", r"\1"),
    ],
)
def test_rounded_stamps_change_no_sample_and_are_reported(kind, pattern, rounded, read):
    found = read([re.sub(pattern, rounded, "".join(KINDS[kind][0]()))])
    assert_right(found, kind)
    assert files.warned(found, "rounded") or files.warned(found, "cannot be seen")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda cell: f"{float(cell) + 1000:,.2f}", "has a comma, and there are points"),
        (lambda cell: f"{round(float(cell) * 2):,}", "decimals or thousands"),
        (lambda cell: f"1.{cell}", "line 2: '1.801.26' under EEG 1 is not a number"),
    ],
)
def test_thousands_separators_are_refused(change, cause, read):
    rows = (row.rstrip().split(",") for row in makers.unicorn())
    text = [line(*next(rows)[:8], delimiter="\t")]
    with pytest.raises(ExchangeError, match=cause):
        read(text + [line(*map(change, row[:8]), delimiter="\t") for row in rows], sfreq=250)


@pytest.mark.parametrize("kind", ["cyton", "mind monitor"])
def test_pieces_join_up(kind, read, monkeypatch):
    monkeypatch.setattr(table_rows, "_PIECE_CHARACTERS", 20_001)
    assert_right(read(KINDS[kind][0]()), kind)


@pytest.mark.parametrize("kind", ["cyton", "unicorn recorder"])
def test_numbered_columns_may_be_moved(kind, read):
    rows = (row.rstrip("\n").split(",") for row in KINDS[kind][0]())
    assert_right(read([line(*row[::-1]) if len(row) > 1 else line(*row) for row in rows]), kind)


def test_a_label_column_may_be_added_to_a_headsets_table(read):
    rows = enumerate(makers.muse_lsl(), -1)
    found = read(line(row.rstrip(), "Label" if n < 0 else "ab"[n // 768]) for n, row in rows)
    assert sorted(cues(found)) == [(0, "a"), (2, "1"), (3, "b"), (4, "2")]


def plain(names=("C3", "Cz"), more=lambda n: (), delimiter=","):
    if names:
        yield line(*names, delimiter=delimiter)
    for n, row in enumerate(values(200, 2)):
        yield line(*row, *more(n), delimiter=delimiter)


@pytest.mark.parametrize(
    ("label", "cell"),
    [
        ("Time (s)", lambda n: n / 200),
        ("time_ms", lambda n: 5 * n),
        ("Time", lambda n: 5 * n),
        ("timestamp", lambda n: 1_700_000_000_000 + 5 * n),
        ("DateTime", lambda n: makers.clock(n / 200)),
    ],
)
def test_a_time_column_gives_the_rate(label, cell, read):
    found = read(plain(("C3", "Cz", label), lambda n: [cell(n)]), "a.tsv")
    assert (found.signal.sfreq, eeg_names(found), missing(found)) == (200, ("C3", "Cz"), [])


@pytest.mark.parametrize("names", [("C3", "Cz"), ()])
@pytest.mark.parametrize("delimiter", [",", "   "])
def test_any_other_table_needs_its_rate(names, delimiter, read):
    with pytest.raises(ExchangeError, match="--sfreq"):
        read(plain(names, delimiter=delimiter))
    found = read(plain(names, delimiter=delimiter), "a.txt", sfreq=200)
    assert (found.signal.sfreq, eeg_names(found)) == (200, names or numbered(2))
    np.testing.assert_allclose(eeg(found), values(200, 2), atol=1e-3)


def test_a_class_among_the_columns_is_never_eeg(read):
    def rows():
        return plain(("C3", "Cz", "state", "note"), lambda n: (n // 400 % 2, "abc"[n // 400]))

    found = read(rows(), sfreq=200)
    assert (eeg_names(found), found.events) == (("C3", "Cz"), ())
    assert files.warned(found, "not taken for EEG: state")
    assert files.warned(found, "or nothing: note")
    assert cues(read(rows(), sfreq=200, label_column="state")) == [(0, "0"), (2, "1"), (4, "0")]


def test_trials_of_one_class_in_a_row_are_kept_apart(read):
    found = read(plain(("C3", "Cz", "time", "trial", "label"), lambda n: (n / 200, n // 400, "a")))
    assert [(e.onset, e.trial) for e in found.events] == [(0, "0"), (2, "1"), (4, "2")]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (lambda: ["onset,duration,trial_type\n1,1,a\n2,1,b\n"], "--events"),
        (lambda: ["TimeStamp,Delta_TP9\n2024-03-05 10:00:00.000,0.5\n"], "no EEG"),
        (lambda: makers.brainflow(columns=22), "22 columns do not tell which board"),
        (lambda: [*plain(), "1,2,3\n"], "line 1202: there are 3 cells"),
        (lambda: [*plain(), "Total,5\n"], "line 1202: 'Total' under C3"),
        (lambda: ["C3,Cz,C4\n#DIV/0!,1.5,2.5\n", "1,2,3\n" * 9], "line 2: '#DIV/0!' under C3"),
        (lambda: ["C3;Cz\n", "1,25;4.200\n" * 9], "line 2: '4.200' has a point"),
        (lambda: list(makers.muse_lsl())[:1], "holds no samples"),
    ],
)
def test_an_unclear_table_is_refused(rows, cause, read):
    with pytest.raises(ExchangeError, match=cause):
        read(rows(), sfreq=200)


def test_the_ordinary_table_of_epochs():
    (found,) = open_file(recording("ordinary-files/epoch_table.csv"), ReadOptions(), unwatched)
    assert (found.signal.sfreq, eeg_names(found)) == (256, ("F7", "FC5", "T7", "FC6"))
    assert [(e.count, e.start) for e in found.epochs] == [(512, 10 + 21 * n) for n in range(8)]
    assert sorted(e.label for e in found.epochs) == ["no"] * 4 + ["yes"] * 4


def test_epochs_keep_their_time_trial_and_phase(read):
    found = read(makers.epochs())
    assert [(e.first, e.count, e.label, e.start, e.trial, e.phase) for e in found.epochs] == [
        (256 * n, 256, ("yes", "no")[n % 2], 10 + 20 * n, str(n), "thinking") for n in range(6)
    ]
    assert (found.signal.sfreq, eeg_names(found), found.warnings) == (256, EPOC, ())
    assert found.label_columns == ("Label", "Stage", "Flag")
    assert {e.label for e in read(makers.epochs(), label_column="stage").epochs} == {"thinking"}
    with pytest.raises(ExchangeError, match=r"no column called word\. It has Label, Stage"):
        read(makers.epochs(), label_column="word")


def test_an_epoch_that_lost_samples_is_left_out(read):
    found = read(makers.epochs(lost=[300]))
    assert [e.trial for e in found.epochs] == ["0", "2", "3", "4", "5"]
    assert files.warned(found, "1 of 6 epochs have lost samples")
    found = read(makers.epochs(3.25))
    assert (len(found.epochs), files.warned(found, "the epoch from sample 769")) == (3, True)


def test_epochs_with_a_clock_each_have_their_cue_at_zero(read):
    """As MNE's `to_data_frame` writes them."""
    names = ("C3", "Cz", "time", "condition", "epoch")
    found = read(plain(names, lambda n: ((n % 400 - 40) / 200, "ab"[n // 400 % 2], n // 400)))
    assert [(e.cue_seconds, e.start, e.label) for e in found.epochs] == [
        (0.2, None, label) for label in "aba"
    ]
    with pytest.raises(ExchangeError, match="condition changes within the epoch"):
        read(plain(names, lambda n: (n % 400 / 200, "ab"[n // 300 % 2], n // 400)))


def test_openvibes_buffers_are_no_epochs(read):
    names = ("C3", "Cz", "Time:200Hz", "Epoch", "Event Id", "Event Date")
    event = {400: ("769:32779", "2.0:2.0")}
    found = read(plain(names, lambda n: (n / 200, n // 32, *event.get(n, ("", "")))))
    assert (found.epochs, cues(found)) == ((), [(2, "769"), (2, "32779")])


@pytest.mark.parametrize(("burst", "seconds"), [(120, 8), (120, 40), (15, 8)])
def test_a_pause_is_told_from_late_bursts(burst, seconds, read):
    """The stream is stopped for 5 s half way, and its counter starts again."""
    count, rng = seconds * 250, np.random.default_rng(burst)
    due = np.arange(count) // burst * burst + burst
    late = rng.exponential(0.02, count)[due - burst]
    half = count // 2 // burst * burst
    stamps = makers.UNIX + np.maximum.accumulate(due / 250 + late) + 5 * (np.arange(count) >= half)
    rows = (line((n - half * (n >= half)) % 256, n % 7, t) for n, t in enumerate(stamps))
    found = read(["%Sample Rate = 250 Hz\nSample Index,EXG Channel 0,Timestamp\n", *rows])
    lost = missing(found)
    assert (found.signal.sfreq, lost) == (250, list(range(half, half + len(lost))))
    assert len(lost) == pytest.approx(1250, abs=35)


@pytest.mark.parametrize("rows", [makers.openbci, makers.mind_monitor, makers.epochs])
def test_a_damaged_table_gives_a_sound_session_or_our_own_refusal(rows, tmp_path):
    path = makers.write(tmp_path / "a.csv", rows(seconds=0.5))
    # The same bytes on every system, and so the same damage.
    path.write_bytes(path.read_bytes().replace(b"\r\n", b"\n"))
    assert "imported" in assert_survives(path, path, tmp_path / "data")
