import json

import pytest

from tests.analysis.commands.pools import real_movements
from tests.recordings import MOTOR8
from tests.sessions import blank_writer, simulated_session
from unspoken.analysis.commands.candidates import candidate_sets
from unspoken.analysis.commands.order import order_confounds
from unspoken.analysis.commands.pool import load_pool
from unspoken.analysis.commands.select import select_commands
from unspoken.cli import main
from unspoken.cli.select_commands import describe
from unspoken.errors import SessionError
from unspoken.protocols.files import changed, load_protocol

WORDS = {"LEFT HAND": "motor", "RIGHT HAND": "motor", "LEFT": "speech", "RIGHT": "speech"}


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    protocol = changed(
        load_protocol("commands"),
        blocks={"calibration": 1, "welcome_seconds": 1},
        words=[{"text": text, "kind": kind, "trials": 14} for text, kind in WORDS.items()],
        timing={"preparation_seconds": 0.5, "performance_seconds": 2.5},
        decoder={"window_seconds": 2.5, "bands": "standard"},
    )
    options = "strength=0,word.LEFT HAND=8,word.RIGHT=8,sfreq=125"
    return simulated_session(tmp_path_factory.mktemp("data"), protocol, options=options)


def test_the_command_chooses_what_the_simulator_planted(session, capsys):
    arguments = ["select-commands", str(session.path), "--choose", "2", "--motor", "1", "--json"]
    assert main(arguments) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["commands"] == ["LEFT HAND", "RIGHT"]
    assert result["f1"] > 0.9 and result["above_chance"]
    assert result["bands"] == "standard"
    text = describe(result)
    assert text.startswith("SIMULATED DATA") and "pure motor" in text


@pytest.mark.parametrize(
    ("options", "message"),
    [(["--choose", "5"], "at most 4"), (["--motor", "3"], "2 motor"), (["--motor", "x"], "'any'")],
)
def test_the_command_refuses(session, capsys, options, message):
    assert main(["select-commands", str(session.path), *options]) == 2
    assert message in capsys.readouterr().err


def test_a_session_without_cues_is_refused(tmp_path):
    writer = blank_writer(tmp_path)
    writer.close()
    with pytest.raises(SessionError, match="two or more commands"):
        select_commands(writer.session)


def test_real_movements_have_no_kinds_and_are_tied_to_their_runs(tmp_path):
    pool = load_pool(real_movements(tmp_path, MOTOR8))
    assert pool.commands == ("BOTH FEET", "BOTH FISTS", "LEFT FIST", "RIGHT FIST")
    assert pool.trials.windows == 32
    assert order_confounds(pool).to_runs == pool.commands
    with pytest.raises(SessionError, match="which commands are motor"):
        candidate_sets(pool, 2, 1, False)
