"""A private PulseAudio server whose one output goes nowhere, and a recording of that output."""

import os
import shutil
import socket
import subprocess
import tempfile
import threading
import time
from contextlib import contextmanager
from ctypes.util import find_library
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from unspoken.clock import host_time
from unspoken.gui.sound.tones import RAMP_SECONDS, TONE_HZ, TONE_SECONDS, tone

RATE = 48_000


def missing_for_sound():
    """What would have to be installed to record a null sink."""
    found = {name: shutil.which(name) for name in ("pulseaudio", "parec", "espeak-ng")}
    found |= {"libportaudio2": find_library("portaudio"), "sounddevice": find_spec("sounddevice")}
    found["libasound2-plugins"] = any(Path("/usr").glob("lib*/**/alsa-lib/*_pcm_pulse.so"))
    return [name for name, there in found.items() if not there]


class NullSink:
    """Processes with `environment` play to it. All that they play is recorded."""

    def __init__(self, server, environment):
        self.server, self.environment = server, environment
        self._data, self._arrivals = bytearray(), []

    def record(self, stream):
        while chunk := os.read(stream.fileno(), 1 << 16):
            self._data += chunk
            self._arrivals.append((host_time(), len(self._data) // 2))

    @property
    def peak(self):
        data = self._data[: len(self._data) // 2 * 2]
        return np.frombuffer(data, "<i2").max(initial=0) / 2**15

    def recording(self):
        """The samples so far, and the host time of each.

        A sample cannot arrive before the sink has rendered it, so the times follow the earliest
        arrivals within a second either side.
        """
        arrived, counts = np.array(self._arrivals[:]).T
        samples = np.frombuffer(self._data[: 2 * int(counts[-1])], "<i2") / 2**15
        offsets = arrived - counts / RATE
        spans = np.searchsorted(arrived, [arrived - 1, arrived + 1]).T
        earliest = [offsets[first:last].min() for first, last in spans]
        index = np.arange(len(samples))
        return samples, index / RATE + np.interp(index, counts, earliest)


@contextmanager
def null_sink():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "socket")
        alsa = Path(folder, "alsa.conf")
        alsa.write_text(f'pcm.default {{ type pulse server "unix:{path}" }}\n')
        environment = {"PULSE_SERVER": f"unix:{path}", "ALSA_CONFIG_PATH": str(alsa)}
        environment["JACK_DEFAULT_SERVER"] = "unspoken-tests"
        private = {"PATH": os.environ["PATH"], "HOME": folder, "XDG_RUNTIME_DIR": folder}
        server = subprocess.Popen(
            [
                *("pulseaudio", "-n", "--exit-idle-time=-1", "--use-pid-file=no"),
                *("--realtime=no", "--high-priority=no", "--disable-shm"),
                *("-L", f"module-native-protocol-unix socket={path} auth-anonymous=1"),
                # Without rewinds, what the monitor gives is what the sink plays.
                *("-L", f"module-null-sink sink_name=nowhere rate={RATE} norewinds=1"),
            ],
            env=private,
            stderr=subprocess.DEVNULL,
        )
        try:
            _await(path, server)
            with subprocess.Popen(
                [
                    *("parec", "--device=nowhere.monitor", "--raw", "--format=s16le"),
                    *(f"--rate={RATE}", "--channels=1", "--latency-msec=4"),
                ],
                env=private | environment,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
            ) as recorder:
                sink = NullSink(server, environment)
                reader = threading.Thread(target=sink.record, args=(recorder.stdout,))
                reader.start()
                try:
                    yield sink
                finally:
                    recorder.kill()
                    reader.join()
        finally:
            server.kill()
            server.wait()


def _await(path, server):
    while server.poll() is None:
        with socket.socket(socket.AF_UNIX) as client:
            if not client.connect_ex(str(path)):
                return
        time.sleep(0.02)
    raise RuntimeError("PulseAudio did not start.")


def find_tone(samples, times, near):
    """The name and onset of the tone that fits best within 0.3 s of `near`, and its fit to 1."""
    from scipy.signal import correlate, hilbert

    first, last = np.searchsorted(times, [near - 0.3, near + 0.3 + TONE_SECONDS])
    found = []
    for name in TONE_HZ:
        template = tone(name, RATE)
        match = np.abs(correlate(samples[first:last], hilbert(template), "valid"))
        found.append((match.max() / (template @ template), name, times[first + match.argmax()]))
    fit, name, onset = max(found)
    return name, onset, fit


def peak_outside_tone(samples, times, onset, start, end):
    """The largest sample from `start` to `end`, apart from the tone that began at `onset`."""
    first, last = np.searchsorted(times, [start, end])
    since = times[first:last] - onset
    apart = (since < -RAMP_SECONDS) | (since > TONE_SECONDS + RAMP_SECONDS)
    return np.abs(samples[first:last][apart]).max(initial=0)
