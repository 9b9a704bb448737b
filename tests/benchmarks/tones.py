"""Tones against their stored times, in real time through the real screen and a null sink.

python -m tests.benchmarks.tones [--trials N]
"""

import argparse
import os
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

import numpy as np

from tests.benchmarks.measuring import machine, show
from tests.null_sink import RATE, find_tone, missing_for_sound, null_sink, peak_outside_tone
from tests.sessions import begin, simulated_engine
from tests.talking import tiny_daily
from tests.virtual_display import virtual_display
from unspoken.clock import WallClock
from unspoken.engine.paradigms.two_signal import lay_out
from unspoken.gui.sound.speech import prepare
from unspoken.gui.subject.remote import RemoteScreen
from unspoken.protocols.files import changed, load_protocol
from unspoken.protocols.phrases import phrase
from unspoken.store.events import Paused

_MOST_SECONDS = 900


def speech_lengths():
    print("Speech, in seconds: Yes, No, high, low; and the whole announcement")
    for language in ("en", "de", "fr", "it", "nl"):

        def seconds(text, language=language):
            return len(prepare(text, language, RATE)) / RATE

        words = [phrase(language, key) for key in ("YES", "NO", "high", "low")]
        protocol = changed(load_protocol("daily"), language=language)
        last = lay_out(protocol, words[:2], (0, 0, 0), 0, seconds).scenes[0].sounds[-1]
        whole = last.after + max(map(seconds, words[2:]))
        show(language, ", ".join(f"{seconds(word):.2f}" for word in words) + f"; {whole:.2f}")


def run_block(protocol, folder):
    with closing(simulated_engine(WallClock())) as engine:
        screen = RemoteScreen()
        try:
            screen.open("")
            run = begin(engine, folder, protocol, screen=screen)
            engine.start()
            for _ in range(_MOST_SECONDS):
                time.sleep(1)
                if not engine.running or run.status.paused:
                    break
        finally:
            screen.shut_down()
    return run.session


def measure(name, protocol, folder):
    with null_sink() as sink:
        os.environ.update(sink.environment)
        session = run_block(protocol, folder)
        samples, times = sink.recording()
    cues = [cue for block in session.blocks for cue in block.cues]
    found = [find_tone(samples, times, cue.time) for cue in cues]
    decoder, errors, right, quiet = protocol.decoder, [], 0, 0
    for cue, (pitch, onset, fit) in zip(cues, found, strict=True):
        start = cue.time + decoder.window_start_seconds
        errors.append(1000 * (onset - cue.time))
        right += pitch == (cue.signal or "go") and fit > 0.9
        quiet += not peak_outside_tone(samples, times, onset, start, start + decoder.window_seconds)
    pauses = [event.cause for event in session.ledger.events(Paused)]
    late = [1000 * (cue.time - cue.scheduled) for cue in cues]
    print(f"{name}: {len(cues)} cues, timed as {', '.join({cue.timing for cue in cues})}")
    for label, values in (("recorded minus stored", errors), ("stored minus scheduled", late)):
        spread, worst = np.std(values), max(values, key=abs)
        show(label, f"median {np.median(values):+.1f} ms, SD {spread:.1f}, worst {worst:+.1f}")
    return all(
        [
            show("whole tones of the right pitch", right, "all", right == len(cues)),
            show("decoded windows with no other sound", quiet, "all", quiet == len(cues)),
            show("pauses", ", ".join(pauses) or "none", "none", not pauses),
        ]
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=5, help="of each word")
    trials = parser.parse_args().trials
    if missing := missing_for_sound():
        sys.exit(f"Install {', '.join(missing)}.")
    print(f"{machine()}, load {os.getloadavg()[0]:.1f}")
    speech_lengths()
    colour_change = load_protocol("colour-change")
    protocols = {
        "daily, by ear": tiny_daily(calibration=1, senses="ear", trials=trials),
        "colour-change, by eye and ear": changed(
            colour_change,
            blocks={"calibration": 1, "feedback": 0, "welcome_seconds": 1},
            words=[word.model_dump() | {"trials": -(-trials // 3)} for word in colour_change.words],
            trials={"none": -(-trials // 3)},
            display={"senses": "both"},
        ),
    }
    with tempfile.TemporaryDirectory() as folder, virtual_display(1024, 600) as display:
        os.environ.update(display.environment, UNSPOKEN_CONFIG_DIR=folder)
        os.environ.pop("DBUS_SESSION_BUS_ADDRESS", None)
        met = [measure(name, protocol, Path(folder)) for name, protocol in protocols.items()]
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
