"""Kills `unspoken run` at random moments: `python -m tests.cli.killer FOLDER PROTOCOL KILLS`.

Each victim is forked from this process, which spares it the imports. Before the engine sees a
sample, the victim's simulated headset writes it to a witness file that the store knows nothing of.
"""

import os
import signal
import sys
import time
from pathlib import Path

import numpy as np

from tests.sessions import SMALL_SOURCE
from unspoken.acquisition.simulator.source import SimulatedSource
from unspoken.cli import main
from unspoken.protocols.files import load_protocol
from unspoken.protocols.schedule import session_seconds

# However late the kill comes, the victim gets no further than this past its moment.
LEEWAY_SECONDS = 2


def run_arguments(protocol, data_dir, seed):
    source = ["--source", SMALL_SOURCE, "--seed", str(seed), "--headless", "--speed", "max"]
    return ["run", *source, "--protocol", protocol, "--data-dir", str(data_dir)]


def be_victim(arguments, witness_path, moment, alert):
    read, witness = SimulatedSource.read, witness_path.open("wb", buffering=0)

    def witnessed(source):
        readings = read(source)
        for chunk in (chunk for chunk in readings if chunk.stream == "eeg"):
            witness.write(chunk.values.astype("<f4").tobytes())
            if chunk.times[-1] >= moment:
                os.write(alert, b"!")
            if chunk.times[-1] >= moment + LEEWAY_SECONDS:
                time.sleep(60)
        return readings

    SimulatedSource.read = witnessed
    main(arguments)


def kill_runs(folder, protocol, kills):
    main(run_arguments(protocol, folder / "warm-up", 0))
    rng = np.random.default_rng(20)
    last = session_seconds(load_protocol(protocol)) - LEEWAY_SECONDS
    for number in range(kills):
        moment, delay = last * (number + rng.random()) / kills, rng.uniform(0, 0.002)
        listen, alert = os.pipe()
        victim = os.fork()
        if not victim:
            try:
                arguments = run_arguments(protocol, folder / str(number), number)
                be_victim(arguments, folder / f"{number}.witness", moment, alert)
            finally:
                os._exit(1)
        os.close(alert)
        os.read(listen, 1)
        time.sleep(delay)
        os.kill(victim, signal.SIGKILL)
        if os.waitstatus_to_exitcode(os.waitpid(victim, 0)[1]) != -signal.SIGKILL:
            sys.exit(f"Run {number} ended before it was killed.")
        os.close(listen)


if __name__ == "__main__":
    kill_runs(Path(sys.argv[1]), sys.argv[2], int(sys.argv[3]))
