import json
import subprocess
import sys
from contextlib import closing

import pytest

from tests.sessions import begin, brief_protocol, protocol_file, simulated_engine
from unspoken.acquisition.lsl.outlets import MARKERS_NAME, PREDICTIONS_NAME, Outlets
from unspoken.clock import WallClock
from unspoken.engine.engine import Setup
from unspoken.engine.session.headless import run_headless
from unspoken.engine.session.request import Request
from unspoken.store.settings import Settings

LISTENER = """
import json, sys, time, pylsl
found = [pylsl.resolve_byprop("source_id", each, timeout=60)[0] for each in sys.argv[1:]]
inlets = [pylsl.StreamInlet(each) for each in found]
for inlet in inlets:
    inlet.open_stream(timeout=60)
offset = time.perf_counter() - pylsl.local_clock()
print("listening", flush=True)
heard, quiet_after = [], float("inf")
while time.perf_counter() < quiet_after:
    for inlet in inlets:
        for (text,), stamp in zip(*inlet.pull_chunk(timeout=0.05)):
            heard.append((json.loads(text), stamp + offset))
            if heard[-1][0]["kind"] == "session_ended":
                quiet_after = time.perf_counter() + 0.5
print(json.dumps(heard))
"""
PUBLISHED = {"block_started", "block_ended", "cue", "prediction", "feedback_shown", "session_ended"}


def test_outlets_are_off_until_switched_on():
    assert Settings().lsl_outlets is False
    assert Setup().listeners == ()


def test_another_process_gets_every_marker_with_the_time_in_the_store(tmp_path):
    clock = WallClock()
    with (
        closing(Outlets(clock, simulated=True)) as outlets,
        closing(simulated_engine(clock)) as engine,
    ):
        ids = [f"{outlets.source_id}-{name}" for name in (MARKERS_NAME, PREDICTIONS_NAME)]
        listener = subprocess.Popen([sys.executable, "-c", LISTENER, *ids], stdout=subprocess.PIPE)
        try:
            assert listener.stdout.readline().strip() == b"listening"
            run = begin(
                engine, tmp_path, brief_protocol(), setup=Setup(listeners=(outlets.publish,))
            )
            run.add_note("Mrs X is tired")
            while engine.running:
                engine.tick()
            heard = json.loads(listener.communicate(timeout=60)[0])
        finally:
            listener.kill()

    lines = (run.session.path / "events.jsonl").read_text().splitlines()
    stored = [
        each | {"simulated": True} for each in map(json.loads, lines) if each["kind"] in PUBLISHED
    ]
    assert {each["kind"] for each in stored} == PUBLISHED
    assert sorted(json.dumps(event) for event, _ in heard) == sorted(map(json.dumps, stored))
    assert [stamp for _, stamp in heard] == pytest.approx([e["time"] for e, _ in heard], abs=0.001)


def test_a_headless_run_says_that_its_markers_are_simulated(tmp_path, monkeypatch):
    made = []
    monkeypatch.setattr(
        "unspoken.acquisition.lsl.outlets.Outlets",
        lambda clock, **options: made.append(options) or Outlets(clock, **options),
    )
    options = {"protocol": protocol_file(tmp_path, brief_protocol()), "speed": float("inf")}
    run_headless(Request(source="sim", data_dir=tmp_path, lsl_outlets=True, **options))

    assert made == [{"simulated": True}]
