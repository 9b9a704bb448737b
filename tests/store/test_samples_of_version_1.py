"""Files of format version 1, all simulated. They are never rewritten: every release reads them."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from tests.sessions import predictions, replayed, stored_eeg
from unspoken.acquisition.montage import Montage, montage_named, save_montage
from unspoken.analysis.data.blinks import stored_model
from unspoken.analysis.talk.record import exchanges
from unspoken.cli import main
from unspoken.errors import SettingsError
from unspoken.paths import config_dir
from unspoken.protocols.files import load_protocol
from unspoken.store import events as ev
from unspoken.store.adaptations import SavedAdaptation, all_adaptations
from unspoken.store.session import Session
from unspoken.store.settings import (
    LastSetup,
    Wiring,
    chosen_data_dir,
    load_settings,
    update_settings,
)

SAMPLES = Path(__file__).parent / "samples"
SYLLABLES = SAMPLES / "syllables"


def test_the_session_opens_whole():
    session = Session(SAMPLES / "session")
    assert session.unreadable_lines == 0
    sessions = (session, Session(SYLLABLES), Session(SAMPLES / "questions"))
    events = [e for each in sessions for e in each.ledger.events(ev.Event)]
    newer = {ev.SignalCued, ev.CalibrationEnded, ev.EarlierChosen}
    newer |= {ev.SwitchArmed, ev.SwitchFired, ev.OptionPicked, ev.KeyPressed, ev.SwitchDisarmed}
    assert set(map(type, events)) == set(ev.KINDS.values()) - newer
    assert session.complete
    assert session.simulated
    assert (session.eeg.names, session.eeg.sfreq) == (("F5", "FC5"), 100)
    assert (len(session.samples(1)), len(session.samples(1, "motion"))) == (1520, 304)
    assert np.ptp(stored_eeg(session), axis=0) == pytest.approx([152.3, 133.9], abs=0.1)
    assert np.median(session.samples(1, "motion").read(0, 304)[:, 2]) == pytest.approx(990, abs=5)
    assert [gap.seconds for gap in session.samples(1).gaps()] == pytest.approx([1.5], abs=0.01)
    assert [(block.model, block.excluded, block.interrupted) for block in session.blocks] == [
        (None, True, set()),
        (1, True, {1}),
        (1, False, set()),
    ]
    assert stored_model(session.ledger.blink_model).threshold == 60


def test_the_session_still_gives_the_predictions_that_it_stored(tmp_path):
    session = Session(SAMPLES / "session")
    stored, again = predictions(session), predictions(replayed(session, tmp_path))
    assert len(stored) == 8
    assert again == {key: pytest.approx(each, abs=0.01) for key, each in stored.items()}


def test_the_syllables_session_still_drives_its_batteries_as_it_did(tmp_path):
    session = Session(SYLLABLES)
    stored, again = (
        s.ledger.events(ev.ControlEnded) for s in (session, replayed(session, tmp_path))
    )
    assert (len(stored), session.unreadable_lines) == (12, 0)
    assert [e.scores for e in again] == [pytest.approx(e.scores, abs=0.01) for e in stored]


def test_the_questions_open_whole():
    session = Session(SAMPLES / "questions")
    (asked,) = exchanges(session)
    assert (asked.asked.options, asked.answer, asked.check) == (("Yes", "No"), "Yes", "right")
    assert (session.complete, session.unreadable_lines, asked.protected) == (True, 0, False)


def test_the_session_can_be_resumed_and_then_read(tmp_path, capsys):
    folder = shutil.copytree(SAMPLES / "session", tmp_path / "simulated" / "session")
    lines = (folder / "events.jsonl").read_bytes().splitlines(keepends=True)
    last_block = max(n for n, line in enumerate(lines) if b'"block_started"' in line)
    kept = b"".join(lines[:last_block])
    (folder / "events.jsonl").write_bytes(kept)
    before = predictions(Session(folder))
    assert main(["run", "--resume", str(folder), "--headless", "--speed", "max"]) == 0
    session = Session(folder)
    assert (session.complete, session.unreadable_lines, len(session.ledger.takes)) == (True, 0, 2)
    assert before.items() < predictions(session).items()
    assert (folder / "events.jsonl").read_bytes().startswith(kept)
    for name in ("session.json", "protocol.toml"):
        assert (folder / name).read_bytes() == (SAMPLES / "session" / name).read_bytes()
    assert main(["inspect", str(folder)]) == 0
    assert "(complete)" in capsys.readouterr().out


def test_the_saved_update_coefficients_open_whole():
    assert all_adaptations(SAMPLES / "participant") == [
        SavedAdaptation(0.1, 0.025, "syllables", "own", "2026-01-01", simulated=True)
    ]


def test_the_protocol_opens_whole():
    protocol = load_protocol(SAMPLES / "session" / "protocol.toml")
    assert (protocol.name, protocol.blocks.total, protocol.trials_per_block) == ("sample", 3, 2)
    assert (protocol.timing.performance_seconds, protocol.decoder.k) == (0.5, 20)


def test_the_settings_and_the_montage_open_whole(monkeypatch):
    shutil.copytree(SAMPLES / "config", config_dir())
    settings = load_settings()
    assert (settings.participant, settings.source) == ("P01", "lsl:Bench")
    assert settings.lsl_outlets
    assert settings.habits == {"P01": LastSetup("demo", "lsl:Bench")}
    assert settings.boards == {"en": ("Water", "Music")}
    assert settings.wirings == {"lsl:Bench": Wiring(("C3", "C4"), "mV", "M2", "Fpz")}
    assert settings.display_delays == {"lsl:Bench": 0.035}
    assert montage_named("pair") == Montage("pair", ("C3", "C4"), "M2", "Fpz")
    assert chosen_data_dir().name == "data"
    monkeypatch.delenv("UNSPOKEN_DATA_DIR")
    assert chosen_data_dir() == Path("Sessions")


def test_a_change_of_one_setting_keeps_the_others():
    shutil.copytree(SAMPLES / "config", config_dir())
    before = vars(load_settings())
    update_settings(participant="P02")
    assert vars(load_settings()) == before | {"participant": "P02"}


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ('{"version": 2}', "newer Unspoken"),
        ('{"version": 1, "habits": 3}', "Delete"),
        ("[]", "Delete"),
        pytest.param("[" * 100_000, "Delete", id="deep"),
    ],
)
def test_settings_and_montages_that_cannot_be_read_are_refused_and_kept(content, said):
    save_montage(Montage("own", ("C3",)))
    for name in ("settings.json", "montages/own.json"):
        (config_dir() / name).write_text(content)
    with pytest.raises(SettingsError, match=said):
        update_settings(participant="P02")
    with pytest.raises(SettingsError, match=said):
        montage_named("own")
    assert (config_dir() / "settings.json").read_text() == content
