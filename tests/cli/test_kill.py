import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from tests.sessions import SMALL_SOURCE, stored_eeg
from unspoken.store.folders import find_sessions
from unspoken.store.session import Session

KILLS = 20


@pytest.mark.skipif(sys.platform == "linux", reason="Linux has the many kills below")
def test_a_session_whose_process_is_ended_can_be_resumed(unspoken, tiny, tmp_path):
    run = ["run", "--source", SMALL_SOURCE, "--protocol", tiny, "--headless"]
    with subprocess.Popen([sys.executable, "-m", "unspoken", *run]) as victim:
        while not any(each.stat().st_size > 4000 for each in tmp_path.glob("data/*/*/*/eeg.f32")):
            assert victim.poll() is None
            time.sleep(0.1)
        victim.kill()
    (path,) = find_sessions(tmp_path / "data")
    stored = stored_eeg(Session(path))
    assert len(stored) and not Session(path).complete
    assert unspoken("run", "--resume", path, "--headless", "--speed", "max")["complete"]
    np.testing.assert_array_equal(stored_eeg(Session(path)), stored)


@pytest.mark.skipif(sys.platform != "linux", reason="the victims are forked")
def test_a_killed_session_opens_lacks_at_most_a_second_and_can_be_resumed(unspoken, tiny, tmp_path):
    subprocess.run(
        [sys.executable, "-m", "tests.cli.killer", tmp_path, tiny, str(KILLS)],
        cwd=Path(__file__).parents[2],
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"},
        check=True,
        timeout=600,
    )
    blocks_begun = set()
    for number in range(KILLS):
        (path,) = find_sessions(tmp_path / str(number))
        witnessed = np.fromfile(tmp_path / f"{number}.witness", "<f4").reshape(-1, 4)
        killed, stored = unspoken("inspect", path), stored_eeg(Session(path))
        assert not killed["complete"]
        assert len(witnessed) - killed["sfreq"] <= killed["samples"]
        np.testing.assert_array_equal(stored, witnessed[: len(stored)])
        blocks_begun.add(len(killed["blocks"]))

        resumed = unspoken("run", "--resume", path, "--headless", "--speed", "max")
        completed = [block for block in resumed["blocks"] if block["outcome"] == "completed"]
        numbers = [block["block"] for block in completed]
        assert resumed["complete"]
        assert [block["epochs"] for block in completed] == [8, 8, 8]
        assert [block["trained_on"] for block in completed] == [[], numbers[:1], numbers[:2]]
        assert all(block in completed for block in killed["blocks"] if block["outcome"])
        np.testing.assert_array_equal(stored_eeg(Session(path)), stored)
    assert blocks_begun >= {1, 2, 3}
