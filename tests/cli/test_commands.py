import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.sessions import SMALL_SOURCE, predictions, stored_eeg
from unspoken.acquisition.simulator.source import SimulatedSource
from unspoken.cli import main
from unspoken.decoding.decoders import RECOMMENDED
from unspoken.engine.session import request
from unspoken.protocols.files import load_protocol
from unspoken.store.session import Session
from unspoken.store.tunings import SavedTuning, save_tuning

SAMPLE = Path(__file__).parents[1] / "store" / "samples" / "session"
FAST = ("--headless", "--speed", "max")
RUN = ("run", "--source", SMALL_SOURCE, *FAST)


def test_run_reports_its_blocks_and_inspect_what_is_stored(unspoken, tiny, tmp_path):
    options = ("--buffer", "last-1", "--calibration-blocks", 2, "--decoder", "fbcsp")
    where = ("--subject", "P07", "--data-dir", tmp_path / "één map")
    result = unspoken(*RUN, "--protocol", tiny, *options, *where)
    assert Path(result["session"]).parent == (tmp_path / "één map" / "P07").resolve()
    assert result["simulated"]
    fields = ("block", "feedback", "epochs", "trained_on")
    assert [[block[field] for field in fields] for block in result["blocks"]] == [
        [1, False, 8, []],
        [2, False, 8, []],
        [3, True, 8, [2]],
    ]
    first, _, last = result["blocks"]
    assert first["accuracy"] is first["training_seconds"] is None
    assert last["accuracy"] == last["right"] / 8
    assert last["training_seconds"] > 0

    stored = unspoken("inspect", result["session"])
    assert (stored["sfreq"], stored["channels"]) == (125, ["F5", "FC5", "C5", "TP7"])
    assert stored["samples"] == (Path(result["session"]) / "take-001/eeg.f32").stat().st_size / 16
    assert stored["events"] == {"NONE": 12, "LEFT": 6, "RIGHT": 6}
    assert (stored["gaps"], stored["complete"]) == ([], True)


def test_a_seed_repeats_a_run_and_a_speed_beyond_reach_means_max(unspoken, tiny):
    first, again, other = (
        Session(unspoken(*RUN, "--protocol", tiny, "--seed", seed, "--speed", speed)["session"])
        for seed, speed in ((5, "max"), (5, "1e9"), (6, "max"))
    )
    assert predictions(first) == predictions(again) != predictions(other)
    np.testing.assert_array_equal(stored_eeg(first), stored_eeg(again))


def test_record_keeps_the_seconds_asked_for_and_blinks_finds_their_blinks(unspoken):
    source = ("--source", "sim:sfreq=200", "--seed", 1, "--speed", "max")
    session = unspoken("record", *source, "--seconds", 60)["session"]
    stored = unspoken("inspect", session)
    assert (stored["samples"], stored["events"], stored["complete"]) == (12_000, {}, True)
    blinks = unspoken("blinks", session)["blinks"]
    assert 8 <= len(blinks) <= 28
    assert all(blink["block"] == 1 and 0 <= blink["onset"] < 60 for blink in blinks)


def test_ctrl_c_ends_a_run_in_order_and_a_resume_keeps_its_unit(unspoken, tiny, monkeypatch):
    read, make_source, units = SimulatedSource.read, request.make_source, []

    def interrupted(source):
        if source._clock.now() == 30 and len(units) == 1:
            signal.raise_signal(signal.SIGINT)
        return read(source)

    def noting_the_unit(spec, clock, options):
        units.append(options.unit)
        return make_source(spec, clock, options)

    monkeypatch.setattr(SimulatedSource, "read", interrupted)
    monkeypatch.setattr(request, "make_source", noting_the_unit)
    result = unspoken(*RUN, "--protocol", tiny, "--unit", "0.02")
    assert [block["outcome"] for block in result["blocks"]] == ["completed", "stopped"]
    assert not result["complete"]
    assert unspoken("run", "--resume", result["session"], *FAST)["complete"]
    assert units == ["0.02", "0.02"]


def test_a_full_disk_exits_with_2_and_the_command_that_resumes(unspoken, tiny, capsys):
    resource = pytest.importorskip("resource")
    unspoken(*RUN, "--protocol", tiny)
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (60_001, before[1]))
    try:
        code = main([*RUN, "--protocol", str(tiny)])
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    said, _, path = capsys.readouterr().err.partition("Use: unspoken run --resume ")
    assert (code, "the disk is full" in said) == (2, True)
    assert unspoken("run", "--resume", path.strip('"\n'), *FAST)["complete"]


@pytest.mark.parametrize("command", ["inspect", "blinks"])
def test_words_for_a_person_begin_by_saying_that_the_data_is_simulated(command, capsys):
    assert main([command, str(SAMPLE)]) == 0
    assert capsys.readouterr().out.startswith("SIMULATED DATA")


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["runn"], "invalid choice"),
        (["run", "--headless"], "Give --source"),
        (["run", "--source", "eeg", "--headless"], "'eeg' is not a source"),
        (["run", "--source", "lsl:Bench", *FAST], "runs in real time"),
        (["run", "--source", "replay:nowhere", *FAST], "is not a session"),
        ([*RUN, "--protocol", "nope"], "There is no protocol 'nope'"),
        ([*RUN, "--buffer", "newest"], "expected cumulative, feedback-only"),
        ([*RUN, "--decoder", "lda9"], "expected recommended or fbcsp"),
        ([*RUN, "--calibration-blocks", "13"], "give 1 to 12 calibration blocks"),
        ([*RUN, "--subject", "../P01"], "cannot be a participant code"),
        ([*RUN, "--montage", "Oz,C5"], "has no channel Oz"),
        ([*RUN, "--seed", "-1"], "expected a whole number"),
        ([*RUN, "--speed", "0"], "expected a number above 0"),
        ([*RUN, "--data-dir", __file__], "Cannot write to"),
        (["run", "--resume", str(SAMPLE), *FAST], "is complete"),
        (["run", "--resume", str(SAMPLE), "--buffer", "fixed"], "Leave out --buffer"),
        (["record", "--source", "sim", "--seconds", "nan"], "expected a number above 0"),
        (["record", "--source", f"replay:{SAMPLE}", "--seconds", "1"], "already recorded"),
        (["inspect", __file__], "unspoken import"),
        (["blinks", "nowhere"], "is not a session"),
    ],
)
def test_a_refusal_exits_with_2_and_one_message_and_makes_no_session(arguments, said, capsys):
    assert main([*arguments, "--json"]) == 2
    printed = capsys.readouterr()
    assert said in json.loads(printed.out)["error"]
    assert printed.err == f"unspoken: {json.loads(printed.out)['error']}\n"
    assert not Path(os.environ["UNSPOKEN_DATA_DIR"]).exists()


def test_help_imports_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "unspoken", "run", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip().split(".")[0] for line in done.stderr.splitlines()}
    heavy = {"numpy", "scipy", "sklearn", "numba", "mne", "pandas", "pydantic", "PyQt6", "pylsl"}
    assert "--calibration-blocks" in done.stdout
    assert imported & {"argparse", "explorepy", *heavy} == {"argparse"}


def test_a_participants_folder_is_refused_with_the_session_that_it_holds(unspoken, capsys):
    session = unspoken("record", "--source", "sim", "--seconds", 1, "--speed", "max")["session"]

    assert main(["inspect", str(Path(session).parent)]) == 2
    assert f"such as {session}." in capsys.readouterr().err


def test_run_applies_the_saved_tuning_unless_told_not_to_or_replaying(unspoken, tiny, tmp_path):
    tuning = SavedTuning(0.0, 40, 0.5, "colour-change", (), "2026-01-01", simulated=True)
    save_tuning(tmp_path / "simulated", tuning)
    usual = ("--protocol", tiny, "--headless", "--speed", "max", "--data-dir", tmp_path)

    def run(source, *more):
        path = Path(unspoken("run", "--source", source, *usual, *more)["session"])
        return path, load_protocol(path / "protocol.toml").decoder.k

    path, k = run(SMALL_SOURCE)
    assert (k, run(SMALL_SOURCE, "--untuned")[1], run(f"replay:{path}")[1]) == (40, 20, 20)

    result = unspoken("run", "--source", f"{SMALL_SOURCE},day=2", *usual, "--earlier", path)
    assert (result["earlier"], result["decoder"]) == ([str(path)], RECOMMENDED)
    assert load_protocol(Path(result["session"]) / "protocol.toml").decoder.k == 20
    assert result["blocks"][0]["feedback"]
