"""Whatever has happened to a session's files, it opens or is refused in words."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from tests.sessions import append_ramp, blank_writer
from unspoken.analysis.data.epochs import UnusableEpochError, Window, cut_epoch, decoded_channels
from unspoken.analysis.data.overview import overview
from unspoken.cli.inspect import describe
from unspoken.errors import SessionError
from unspoken.store.events import BlockStarted
from unspoken.store.session import Session

SAMPLE = Path(__file__).parent / "samples" / "session"
ROUNDS = 60
ODD_VALUES = (None, True, -1, 0, 3, 10**400, 1e308, -1e308, 1e-320, float("nan"), "", "x", [], {})
ODD_VALUES += (["x"], [[]], "motion", "\ud800", 10**300)


@pytest.fixture
def folder(tmp_path):
    return Path(shutil.copytree(SAMPLE, tmp_path / "session"))


def opens(folder):
    try:
        session = Session(folder)
        summary = overview(session)
        json.dumps(summary, allow_nan=False)
        describe(summary)
        for block in session.blocks:
            for cue in block.whole_cues[:1]:
                cut(session, block, cue)
    except SessionError:
        return False
    return True


def cut(session, block, cue):
    try:
        epoch = cut_epoch(session, block, cue.time, Window(0, 0.5, 0.25), decoded_channels(session))
    except UnusableEpochError:
        return
    assert np.isfinite(epoch).all()


def with_damaged_bytes(content, rng):
    start = rng.integers(len(content))
    stop = start + rng.choice([1, 2, 8, 100, 4096])
    filler = [rng.bytes(stop - start), bytes(stop - start), b"\xff" * (stop - start), b""]
    return content[:start] + filler[rng.integers(4)] + content[stop:] * (rng.random() < 0.9)


def with_odd_value(value, rng):
    if not isinstance(value, dict | list) or not value or rng.random() < 0.1:
        return ODD_VALUES[rng.integers(len(ODD_VALUES))]
    keys = list(value) if isinstance(value, dict) else range(len(value))
    key = keys[rng.integers(len(keys))]
    value[key] = with_odd_value(value[key], rng)
    return value


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "name", ["session.json", "events.jsonl", "take-001/eeg.f32", "take-001/eeg.times"]
)
def test_damaged_bytes(folder, name):
    rng, content = np.random.default_rng(1), (folder / name).read_bytes()
    outcomes = set()
    for _ in range(ROUNDS):
        (folder / name).write_bytes(with_damaged_bytes(content, rng))
        outcomes.add(opens(folder))
    assert True in outcomes


def test_odd_values_in_the_header(folder):
    rng, content = np.random.default_rng(2), (folder / "session.json").read_bytes()
    outcomes = set()
    for _ in range(3 * ROUNDS):
        (folder / "session.json").write_text(json.dumps(with_odd_value(json.loads(content), rng)))
        outcomes.add(opens(folder))
    assert outcomes == {True, False}


def test_odd_values_and_order_in_the_events(folder):
    rng, lines = np.random.default_rng(3), (folder / "events.jsonl").read_bytes().splitlines()
    outcomes = set()
    for _ in range(2 * ROUNDS):
        events = [json.loads(line) for line in lines]
        events = [with_odd_value(each, rng) if rng.random() < 0.3 else each for each in events]
        if rng.random() < 0.2:
            rng.shuffle(events)
        (folder / "events.jsonl").write_text("\n".join(map(json.dumps, events)))
        outcomes.add(opens(folder))
    assert True in outcomes


@pytest.mark.parametrize(
    ("name", "content", "said"),
    [
        ("session.json", None, "is not a session"),
        ("session.json", b'{"version": 5}', "newer Unspoken"),
        pytest.param("session.json", b"[" * 100_000, "is damaged", id="deep"),
        ("events.jsonl", None, "Copy the session's whole folder"),
        pytest.param("take-001/eeg.times", b"\xff" * 1600, "eeg.times is damaged", id="NaN"),
    ],
)
def test_a_refusal_names_the_cause(folder, name, content, said):
    (folder / name).unlink()
    if content:
        (folder / name).write_bytes(content)
    with pytest.raises(SessionError, match=said):
        overview(Session(folder))


@pytest.mark.parametrize("goes_on", [True, False])
def test_cues_never_fall_on_the_samples_of_another_take(tmp_path, goes_on):
    with blank_writer(tmp_path) as writer:
        append_ramp(writer, 0, 100)
        writer.log(BlockStarted(0.0, 1, 1, False))
        writer.start_take(0.0, "sim", None)
        append_ramp(writer, 0, 100)
        if goes_on:
            writer.log(BlockStarted(0.0, 2, 2, False))
    log = writer.session.path / "events.jsonl"
    log.write_bytes(log.read_bytes().replace(b'"take":2', b"\0" * 8))
    if goes_on:
        with pytest.raises(SessionError, match="where take 2 begins, so block 2"):
            Session(log.parent)
    else:
        assert [block.take for block in Session(log.parent).blocks] == [1]
