"""BIDS data sets: other people's, and Unspoken's own exports."""

import json
import shutil
from contextlib import closing

import numpy as np
import pytest

from tests import sessions
from tests.exchange.bids.sessions import START, make_session
from tests.exchange.importing import files
from tests.exchange.importing.files import cues, imported, stored, warned
from tests.exchange.importing.test_fuzzing import assert_survives
from unspoken.errors import ExchangeError
from unspoken.exchange.bids.export import export_bids
from unspoken.monitoring.blink_model import BlinkModel
from unspoken.store import events as ev
from unspoken.store.header import Header
from unspoken.store.session import Session
from unspoken.store.streams import MOTION_CHANNELS, Channel, Device, Stream
from unspoken.store.writer import SessionWriter

WORDS = ("=SUM(A1)", "n/a", "'tis", "BAD_word", "NONE")
BLINKS = BlinkModel(("C3", "Cz"), 250.0, ((1.0, 0.5),), ((1.0, 0.2),), 0, 80.0).to_json()


def add_run(root, subject="01", session="a", run=1):
    folder = root / f"sub-{subject}" / f"ses-{session}" / "eeg"
    folder.mkdir(parents=True, exist_ok=True)
    (root / "dataset_description.json").write_text("{}")
    (root / "task-x_eeg.json").write_text('{"EEGReference": "Fz", "Manufacturer": "n/a"}')
    stem = f"sub-{subject}_ses-{session}_task-x_run-{run}"
    (folder / f"{stem}_events.tsv").write_text(f"onset\tduration\ttrial_type\n1\t1\trun{run}\n")
    (folder / f"{stem}_channels.tsv").write_text(
        "name\ttype\tstatus\nC3\tEEG\tgood\nCz\tEEG\tbad\nC4\tEMG\tgood\n"
    )
    return files.write_edf(folder / f"{stem}_eeg.edf", files.noise(seed=run))


@pytest.mark.parametrize("level", ["", "sub-01", "sub-01/ses-a", "sub-01/ses-a/eeg"])
def test_a_folder_gives_its_runs_in_order_with_their_sidecars(level, tmp_path):
    for run in (10, 2):
        add_run(tmp_path / "set", run=run)
    result = imported(tmp_path / "set" / level, data_dir=tmp_path / "data")
    session, device = result.session, result.session.header.device
    assert [cues(session, block) for block in (1, 2)] == [[(250, "run2")], [(250, "run10")]]
    assert (device.reference, device.manufacturer, session.header.subject) == ("Fz", None, "01")
    assert session.eeg.eeg_names == ("C3", "Cz")
    assert (session.ledger.channels.decoded, session.ledger.channels.bad) == (("C3",), ("Cz",))
    assert result.warnings == ()


def test_several_sessions_are_listed_and_refused(tmp_path):
    for subject, session in (("01", "a"), ("01", "b"), ("02", "a")):
        add_run(tmp_path / "set", subject, session)
    with pytest.raises(ExchangeError, match="sub-01/ses-a, sub-01/ses-b, sub-02/ses-a"):
        imported(tmp_path / "set")


def test_a_data_file_away_from_its_sidecars_says_so(tmp_path):
    alone = shutil.copy(add_run(tmp_path / "set"), tmp_path)
    assert warned(imported(alone), "no _eeg.json")


def test_motion_is_aligned_by_the_scans_table(tmp_path):
    path = add_run(tmp_path / "set")
    (folder := path.parents[1] / "motion").mkdir()
    stem = "sub-01_ses-a_task-x_tracksys-imu_run-1"
    (folder / f"{stem}_motion.tsv").write_text("9.80665\t2\n" * 30)
    (folder / f"{stem}_motion.json").write_text('{"SamplingFrequency": 10}')
    (folder / f"{stem}_channels.tsv").write_text(
        "name\tcomponent\ttype\tunits\nhead_z\tz\tACCEL\tm/s^2\nhand\tx\tPOS\tm\n"
    )
    (path.parents[1] / "sub-01_ses-a_scans.tsv").write_text(
        f"filename\tacq_time\neeg/{path.name}\t2020-01-01T10:00:00\n"
        f"motion/{stem}_motion.tsv\t2020-01-01T09:59:59.5\n"
    )
    motion = imported(tmp_path / "set").session.samples(1, "motion")
    assert motion.stream.channels == (Channel("az", "motion", "mg"), Channel("hand", "motion", "m"))
    np.testing.assert_allclose(motion.times(0, len(motion)), np.arange(25) / 10, atol=1e-9)
    np.testing.assert_allclose(motion.read(0, 1), [[1000, 2]])


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    """With lost and invalid samples, awkward words, and an interrupted trial."""
    channels = (Channel("C3"), Channel("Cz"), Channel("skin", "misc", "µS"))
    streams = (Stream("eeg", 250.0, channels), Stream("motion", 20.0, MOTION_CHANNELS))
    header = Header("P01", "2026-01-01T09:00:00+00:00", "live", Device("a", streams, True))
    values, times = files.noise(7.5), 50 + np.arange(1875) / 250
    values[300:320, 1] = np.nan
    kept, beats = np.delete(np.arange(1875), range(700, 716)), 50.02 + np.arange(140) / 20
    with SessionWriter.create(tmp_path_factory.mktemp("awkward"), header) as writer:
        writer.start_take(50.0, "sim", header.created)
        writer.append("eeg", times[kept], times[kept], values[kept])
        writer.append("motion", beats, beats, files.noise(0.56, width=9))
        writer.log(ev.ChannelsChosen(50.0, ("Cz",), ("C3",)))
        writer.log(ev.BlinkModelChosen(50.0, BLINKS, "operator"))
        writer.log(ev.BlockStarted(50.0, 1, 1, feedback=True))
        for n, word in enumerate((*WORDS, "CUT")):
            writer.log(ev.Cue(51.0 + n, 1, (2, 2, 5, 5, 6, 7)[n], n % 2 + 1, word, 0.5, 51.0 + n))
        writer.log(ev.TrialInterrupted(57.0, 1, 7))
        writer.log(ev.Marker(57.2, "+pb_1", "headset"))
        writer.log(ev.BlockEnded(57.5, 1, "stopped"))
    return Session(writer.session.path)


@pytest.mark.parametrize(("file_format", "step_uv"), [("brainvision", 0), ("edf", 0.003)])
def test_an_export_comes_back_as_it_was(awkward, file_format, step_uv, tmp_path):
    export_bids([awkward.path], tmp_path / "set", file_format=file_format)
    data_file = next((tmp_path / "set").rglob("*_eeg.[ve][hd][df]*"))
    session = imported(data_file, data_dir=tmp_path / "data").session
    assert session.simulated
    assert session.header.device.streams == awkward.header.device.streams
    np.testing.assert_allclose(stored(session), stored(awkward), rtol=0, atol=step_uv)
    np.testing.assert_allclose(
        session.samples(1).times(0, 1859) + 50, awkward.samples(1).times(0, 1859)
    )
    assert cues(session) == cues(awkward)[:5]
    (block,) = session.blocks
    assert [(c.trial, c.repetition) for c in block.cues] == [(2, 1), (2, 2), (5, 1), (5, 2), (6, 1)]
    assert (block.feedback, block.outcome) == (True, "stopped")
    assert (block.channels.decoded, block.channels.bad) == (("Cz",), ("C3",))
    assert block.blink_model.model == BLINKS
    assert [m.label for m in session.ledger.events(ev.Marker)] == ["interrupted_cue", "+pb_1"]
    np.testing.assert_allclose(stored(session, 1, "motion"), stored(awkward, 1, "motion"), 1e-6)
    assert session.samples(1, "motion").time_of(0) == pytest.approx(0.02)


def test_an_exported_import_without_rest_keeps_its_words(tmp_path):
    first = imported(files.write_edf(tmp_path / "a.edf")).session
    export_bids([first.path], tmp_path / "set")
    assert cues(imported(tmp_path / "set").session) == files.on_samples()


def test_questions_keep_their_place_and_words_stay_classes(tmp_path):
    path = make_session(tmp_path / "live", protocol="syllables", words=())
    with SessionWriter(path) as writer:
        writer.log(ev.Cue(START + 3, 1, 1, 1, "fo", 2.0, START + 3, by_word=True))
        writer.log(ev.BlockStarted(START + 21, 2, 0, feedback=True))
        writer.log(ev.BlockEnded(START + 22, 2, "completed"))
    export_bids([path], tmp_path / "set")
    trials, questions = imported(tmp_path / "set").session.blocks
    assert (trials.step, questions.is_talk) == (1, True)
    assert [cue.label for cue in trials.cues] == ["fo"]


def test_a_replay_of_an_export_predicts_as_the_session_did(tmp_path):
    with closing(sessions.simulated_engine()) as engine:
        run = sessions.begin(engine, tmp_path / "live", sessions.tiny_protocol(calibration=2))
        sessions.tick_to_break(engine, 2)
        run.exclude_block(1)
        live = sessions.finish(engine)
    export_bids([live.path], tmp_path / "set")
    back = imported(tmp_path / "set").session
    replay = sessions.replayed(back, tmp_path / "replay")
    assert [model.trained_on for model in replay.ledger.models.values()][-1] == (2, 3)
    assert len(sessions.predictions(live)) == 16
    assert sessions.predictions(replay) == sessions.predictions(live)
    backwards = sorted((tmp_path / "set").rglob("*.vhdr"), reverse=True)
    assert warned(imported(*backwards, data_dir=tmp_path / "data"), "were not restored")


@pytest.mark.parametrize("seed", [1, 2])
def test_a_replay_of_an_exported_comparison_keeps_its_order(seed, tmp_path):
    protocol = sessions.tiny_syllables(trials=2, decoder={"compare_with_static": True})
    live = sessions.simulated_session(tmp_path / "live", protocol, seed=seed)
    export_bids([live.path], tmp_path / "set")
    replay = sessions.replayed(imported(tmp_path / "set").session, tmp_path / "replay")
    assert [b.condition for b in replay.blocks] == [b.condition for b in live.blocks]
    assert sessions.predictions(replay) == sessions.predictions(live)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 2}, "newer Unspoken"),
        ({"step": "x"}, "Unspoken.step"),
        ({"protocol": "../../secret.toml"}, "outside its folder"),
    ],
)
def test_a_wrong_sidecar_is_refused(awkward, change, cause, tmp_path):
    export_bids([awkward.path], tmp_path / "set")
    sidecar = next((tmp_path / "set").rglob("sub-*_eeg.json"))
    fields = json.loads(sidecar.read_bytes())
    sidecar.write_text(json.dumps(fields | {"Unspoken": fields["Unspoken"] | change}))
    with pytest.raises(ExchangeError, match=cause):
        imported(tmp_path / "set")


def test_damaged_sidecars(awkward, tmp_path):
    export_bids([awkward.path], root := tmp_path / "set", file_format="edf")
    victims = [
        path
        for ending in ("events.tsv", "channels.tsv", "eeg.json", "scans.tsv", "motion.*")
        for path in root.glob(f"sub-*/**/*_{ending}")
    ]
    assert len(victims) == 7
    outcomes = set()
    for victim in victims:
        clean = victim.read_bytes()
        outcomes |= assert_survives(root, victim, tmp_path / "data")
        victim.write_bytes(clean)
    assert outcomes == {"imported", "refused"}
