"""The electrodes that commands leave out."""

from contextlib import closing

import pytest

from tests.analysis.report.samples import with_header
from tests.sessions import (
    begin,
    blank_writer,
    finish,
    predictions,
    replayed,
    simulated_engine,
    tiny_commands,
)
from unspoken.acquisition.montage import renamed
from unspoken.analysis.commands.audit import audit_commands
from unspoken.analysis.commands.pool import load_pool
from unspoken.analysis.data import blinks
from unspoken.analysis.data.channels import command_channels
from unspoken.analysis.data.dataset import load_dataset
from unspoken.analysis.data.epochs import decoded_channels
from unspoken.analysis.report.findings import Findings
from unspoken.analysis.report.sections.summary import about
from unspoken.engine.training.restore import restore_model
from unspoken.protocols.files import load_protocol, protocol_text
from unspoken.protocols.paradigms.commands import Commands
from unspoken.store.events import ChannelsChosen
from unspoken.store.session import Session

NAMES = ("Fp1", "AFz", "F3", "C3", "Cz", "C4")


def commands_session(folder):
    with closing(simulated_engine(options="strength=3,channels=6,sfreq=125")) as engine:
        device = engine.feed.device
        engine.feed.device = renamed(device, dict(zip(device.eeg.eeg_names, NAMES, strict=True)))
        begin(engine, folder, tiny_commands(feedback=1))
        return finish(engine)


@pytest.mark.parametrize(
    ("names", "chosen", "paradigm", "expected"),
    [
        (NAMES, None, "commands", NAMES[2:]),
        (
            ("FP2.", "AF7", "AFp1", "A1", "F7", "FC5", "P3"),
            None,
            "commands",
            ("A1", "F7", "FC5", "P3"),
        ),
        (NAMES, (NAMES, ()), "commands", NAMES[2:]),
        ((*NAMES, "Pz"), (NAMES, ("Pz",)), "commands", NAMES[2:]),
        ((*NAMES, "Pz"), (NAMES, ()), "commands", NAMES),
        (NAMES[:5], None, "commands", NAMES[:5]),
        (NAMES, None, "colour-change", NAMES),
    ],
)
def test_which_channels_are_decoded(tmp_path, names, chosen, paradigm, expected):
    with closing(blank_writer(tmp_path, names)) as writer:
        if chosen:
            writer.log(ChannelsChosen(0.0, *chosen))
    (writer.session.path / "protocol.toml").write_text(protocol_text(load_protocol(paradigm)))
    assert decoded_channels(Session(writer.session.path)) == expected


def test_they_are_left_out_everywhere_but_in_finding_blinks(tmp_path, monkeypatch):
    session = commands_session(tmp_path)
    assert session.eeg.eeg_names == NAMES
    assert session.ledger.models[1].channels == NAMES[2:]
    assert predictions(replayed(session, tmp_path)) == predictions(session)
    dataset = load_dataset(session, classes=("LEFT", "UP"), flag_blinks=False)
    assert dataset.channels == NAMES[2:]
    for warnings in (
        dataset.warnings,
        load_pool(session).warnings,
        audit_commands(session).warnings,
    ):
        assert "eyes: Fp1, AFz." in warnings[0]
    assert "Fp1, AFz" in dict(about(Findings(session)).rows)["Electrodes"]
    fitted, fit = [], blinks.fit_on_blocks
    monkeypatch.setattr(blinks, "fit_on_blocks", lambda *a: fitted.append(a[2]) or fit(*a))
    blinks.session_model(session, session.blocks)
    assert fitted == [NAMES]
    (session.path / "protocol.toml").unlink()
    assert command_channels(with_header(session, origin="import")) == NAMES[2:]


def test_a_session_whose_models_used_them_still_gives_its_predictions(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(Commands, "left_out_rows", ())
        session = Session(commands_session(tmp_path).path)
    assert restore_model(session, 2).spec.channels == NAMES
    replay = replayed(session, tmp_path)
    assert predictions(replay) == predictions(session) == predictions(replayed(replay, tmp_path))
    assert "live predictions did use them" in load_pool(session).warnings[0]
