"""explorepy as the child loads it. It is never imported into the tests' own process."""

import json
import subprocess
import sys

import numpy as np
import pytest

from tests.recordings import recording

PROBE = """
import json, logging, pathlib, sys, threading
from unspoken.acquisition.explore.vendor import PlusClient, load_explorepy, start_parser
from unspoken.acquisition.explore.wire import Framer

def hooks():
    return sys.excepthook, threading.Thread.__init__, list(logging.getLogger().handlers)

class Link:
    parts = [pathlib.Path(name).read_bytes() for name in sys.argv[1:]]
    written = []
    send = written.append
    def receive(self):
        if not self.parts:
            raise EOFError
        return self.parts.pop(0)
    def close(self): ...

before = hooks()
explorepy = load_explorepy()
client, packets, refusal = PlusClient(Link(), Framer(), print), [], None
start_parser("Explore", client, packets.append).parser._stream_thread.join()
try:
    client.send(explorepy.command.MemoryFormat().translate())
except ValueError as error:
    refusal = str(error)
client.send(explorepy.command.SetSPS(500).translate())
print("\\n" + json.dumps({
    "hooks_undone": hooks() == before,
    "refusal": refusal,
    "opcodes": [command[8] for command in Link.written],
    "packets": [vars(packet) for packet in packets[:-1]],
}, default=lambda value: value.tolist()))
"""
# For each packet, explorepy's name for a value and the vendor's.
FIELDS = {
    "device_info_v2": {
        "board_id": "board_id",
        "firmware_version": "fw_version",
        "sampling_rate": "data_rate",
        "adc_mask": "adc_mask",
    },
    "eeg98_usbc": {"data": "samples"},
    "orn": {"acc": "acc", "gyro": "gyr", "mag": "mag"},
    "env": {"temperature": "temperature", "light": "light", "battery": "battery"},
    "push_marker": {"code": "marker"},
    "trigger_in": {"code": "code"},
    "cmd_rcv": {"opcode": "received_opcode"},
    "cmd_stat": {"opcode": "received_opcode", "status": "status"},
    "calibration_info_usbc": {"slope": "slope", "offset": "offset"},
}


def run(script, *arguments):
    return subprocess.run(
        [sys.executable, "-c", script, *map(str, arguments)], capture_output=True, text=True
    )


def probe(*paths):
    finished = run(PROBE, *paths)
    assert finished.returncode == 0, finished.stderr
    return json.loads(finished.stdout.splitlines()[-1])


def test_a_plain_import_would_start_sentry_and_the_tests_would_see_it(child_log):
    plain = "import sys, unspoken.bundled as b; sys.path[:] = b.search_path(); import explorepy"
    assert (
        run(f"import sys, platformdirs; sys.modules['appdirs'] = platformdirs; {plain}").returncode
        == 3
    )
    assert "sentry started" in child_log.read_text()
    child_log.write_text("")


def test_our_import_starts_no_sentry_leaves_no_hooks_and_cannot_erase_a_headset(child_log):
    found = probe()
    assert [line.split()[0] for line in child_log.read_text().splitlines()] == ["started"]
    assert found["hooks_undone"]
    assert "A3" in found["refusal"]
    assert found["opcodes"] == [0xA1]


def test_the_apps_side_loads_neither_explorepy_nor_sentry():
    finished = run(
        "import sys\n"
        "from unspoken.acquisition.explore import discovery\n"
        "assert 'numpy' not in sys.modules\n"
        "from unspoken.acquisition.explore import binfile, checks, child, source\n"
        "assert not {'explorepy', 'sentry_sdk', 'bleak'} & set(sys.modules)"
    )
    assert finished.returncode == 0, finished.stderr


def test_single_packets_give_the_vendors_values():
    folder = recording("explore/packets")
    packets = probe(*(folder / f"{name}.bin" for name in FIELDS))["packets"]
    for (name, fields), packet in zip(FIELDS.items(), packets, strict=True):
        expected = json.loads((folder / f"{name}.expected.json").read_text())
        if "raw_timestamp" in expected:
            assert packet["timestamp"] == pytest.approx(expected["raw_timestamp"] / 10_000)
        for ours, theirs in fields.items():
            if isinstance(expected[theirs], str):
                assert packet[ours] == expected[theirs]
            else:
                np.testing.assert_allclose(packet[ours], expected[theirs], rtol=1e-9)
