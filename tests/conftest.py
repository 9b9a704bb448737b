import os
import sys

import pytest
from hypothesis import settings

from tests.loopback import keep_lsl_on_loopback

keep_lsl_on_loopback()
os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
if sys.platform == "win32":
    # Off the screen, Qt does not ask Windows for its fonts.
    os.environ.setdefault("QT_QPA_FONTDIR", os.path.expandvars(r"%SystemRoot%\Fonts"))
# On Linux, no test finds the computer's own speakers.
os.environ["ALSA_CONFIG_PATH"] = os.devnull
os.environ["JACK_DEFAULT_SERVER"] = "unspoken-tests"
os.environ["PULSE_SERVER"] = f"unix:{os.devnull}"

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def private_folders(tmp_path, monkeypatch):
    monkeypatch.setenv("UNSPOKEN_CONFIG_DIR", str(tmp_path / "config"))
    monkeypatch.setenv("UNSPOKEN_DATA_DIR", str(tmp_path / "data"))


@pytest.fixture(autouse=True)
def on_mains(monkeypatch):
    """A laptop's low battery would pause sessions."""
    monkeypatch.setattr("psutil.sensors_battery", lambda: None)
