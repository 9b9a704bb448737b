"""A simulated amplifier: a real LSL outlet in a second process.

    with Amplifier(channels=8, sfreq=500) as amplifier:
        source = LslSource(amplifier.name, marker_streams=())

Its last channel, `Counter`, numbers the samples from 0, so a test can prove that none was dropped.
By hand: `python -m tests.lsl_amplifier '{"name": "Bench"}'`, with LSLAPICFG set.
"""

import json
import os
import queue
import subprocess
import sys
import threading
import uuid
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

import numpy as np

COUNTER = "Counter"
_ROOT = Path(__file__).parents[1]
_ANSWER_SECONDS = 60


@dataclass(frozen=True)
class Settings:
    name: str = field(default_factory=lambda: f"Simulated-{uuid.uuid4().hex[:10]}")
    channels: int = 8
    sfreq: float = 500.0
    seed: int = 0
    # What the metadata claim, and what the signal in µV is multiplied by.
    unit: str = "microvolts"
    scale: float = 1.0
    describe_channels: bool = True
    # None gives one made from the name.
    source_id: str | None = None
    # Also open a marker stream, called `Amplifier.marker_name`.
    markers: bool = False
    chunk_seconds: float = 0.02
    # Seconds added to every stamp, which puts them on another clock.
    stamp_offset: float = 0.0
    # A file that gets a copy, as float32, of all that is sent while somebody is connected.
    copy_to: str | None = None


class Amplifier:
    """Takes the fields of `Settings`. Each command returns once it is carried out."""

    def __init__(self, name=None, **settings):
        self.settings = Settings(**settings, **({"name": name} if name else {}))
        self._process = None

    @property
    def name(self):
        return self.settings.name

    @property
    def marker_name(self):
        return f"{self.name}-markers"

    def __enter__(self):
        self.restart()
        return self

    def __exit__(self, *_):
        self.kill()

    def restart(self, **changes):
        """A new process and outlet under the same name. The counter starts again."""
        self.kill()
        self.settings = replace(self.settings, **changes)
        self._process = subprocess.Popen(
            [sys.executable, "-m", "tests.lsl_amplifier", json.dumps(asdict(self.settings))],
            cwd=_ROOT,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        self._answer()

    def kill(self):
        """As in a crash: the outlet says no goodbye."""
        if self._process:
            with self._process as process:
                process.kill()
            self._process = None

    def send_nans(self, seconds=0.1):
        self._command("nans", seconds)

    def send_backward_stamps(self, seconds=5.0):
        """Set the amplifier's clock back, for good."""
        self._command("shift", -seconds)

    def send_marker(self, label):
        """Waits for a listener, since LSL keeps nothing for latecomers. Gives the stamp."""
        return self._command("marker", label)

    def drop(self, samples):
        """Lose the next samples, as a radio link would."""
        self._command("drop", samples)

    def pause(self):
        """Stay connected, but lose all samples until `resume`. Gives the next one's number."""
        return self._command("pause", True)

    def resume(self):
        self._command("pause", False)

    def _command(self, verb, argument):
        print(json.dumps([verb, argument]), file=self._process.stdin, flush=True)
        return self._answer()

    def _answer(self):
        watchdog = threading.Timer(_ANSWER_SECONDS, self._process.kill)
        watchdog.start()
        try:
            line = self._process.stdout.readline()
        finally:
            watchdog.cancel()
        if not line:
            self.kill()
            raise RuntimeError("The simulated amplifier has ended. Its standard error says why.")
        return json.loads(line)


class _Outlets:
    def __init__(self, settings):
        import pylsl

        from unspoken.acquisition.simulator.subject import SimulatedSubject, SubjectSettings
        from unspoken.electrodes import CAP64, SPEECH8

        sites = CAP64 if settings.channels == len(CAP64) else tuple(dict.fromkeys(SPEECH8 + CAP64))
        sites = sites[: settings.channels]
        self._settings, self._clock = settings, pylsl.local_clock
        self._subject = SimulatedSubject(SubjectSettings(sites, settings.sfreq), settings.seed)
        source_id = f"id-{settings.name}" if settings.source_id is None else settings.source_id
        info = pylsl.StreamInfo(
            settings.name, "EEG", len(sites) + 1, settings.sfreq, "float32", source_id
        )
        info.desc().append_child_value("simulated", "true")
        maker = info.desc().append_child("acquisition")
        maker.append_child_value("manufacturer", "Unspoken")
        maker.append_child_value("model", "Simulated amplifier")
        if settings.describe_channels:
            info.set_channel_labels([*sites, COUNTER])
            info.set_channel_types(["EEG"] * len(sites) + ["Misc"])
            info.set_channel_units([settings.unit] * len(sites) + ["samples"])
        self._signal = pylsl.StreamOutlet(info)
        if settings.markers:
            name = f"{settings.name}-markers"
            self._markers = pylsl.StreamOutlet(
                pylsl.StreamInfo(name, "Markers", 1, 0, "string", name)
            )
        self._origin = self._clock()
        self._shift = settings.stamp_offset
        self._count = self._nans_until = self._drop_until = 0

    def push(self):
        sfreq = self._settings.sfreq
        numbers = np.arange(self._count, int((self._clock() - self._origin) * sfreq))
        if not len(numbers):
            return
        self._count += len(numbers)
        eeg = self._subject.next_eeg(len(numbers)) * self._settings.scale
        eeg[numbers < self._nans_until] = np.nan
        kept = numbers >= self._drop_until
        if kept.any():
            samples = np.ascontiguousarray(np.column_stack([eeg, numbers])[kept], np.float32)
            connected = self._signal.have_consumers()
            self._signal.push_chunk(samples, self._origin + self._shift + numbers[-1] / sfreq)
            if connected and self._settings.copy_to:
                with Path(self._settings.copy_to).open("ab") as copy:
                    copy.write(samples.tobytes())

    def obey(self, verb, argument):
        if verb == "marker":
            if not self._markers.wait_for_consumers(_ANSWER_SECONDS / 2):
                sys.exit("Nobody listens to the marker stream.")
            stamp = self._clock()
            self._markers.push_sample([argument], stamp)
            return stamp
        if verb == "nans":
            self._nans_until = self._count + round(argument * self._settings.sfreq)
        elif verb == "shift":
            self._shift += argument
        elif verb == "drop":
            self._drop_until = self._count + argument
        elif verb == "pause":
            self._drop_until = np.inf if argument else 0
        else:
            sys.exit(f"The simulated amplifier has no command '{verb}'.")
        return self._count


def main():
    if not Path(os.environ.get("LSLAPICFG", "")).is_file():
        sys.exit("Set LSLAPICFG to tests/lsl_loopback.cfg, so that the stream stays on loopback.")
    settings = Settings(**json.loads(sys.argv[1] if len(sys.argv) > 1 else "{}"))
    outlets = _Outlets(settings)
    commands = queue.SimpleQueue()

    def listen():
        for line in sys.stdin:
            commands.put(line)
        commands.put(None)

    threading.Thread(target=listen, daemon=True).start()
    print(json.dumps(settings.name), flush=True)
    while True:
        outlets.push()
        try:
            line = commands.get(timeout=settings.chunk_seconds)
        except queue.Empty:
            continue
        if line is None:
            return
        print(json.dumps(outlets.obey(*json.loads(line))), flush=True)


if __name__ == "__main__":
    main()
