"""Measures the LSL source on loopback: `python -m tests.acquisition.lsl.measure`."""

import time
from contextlib import closing

import numpy as np

from tests.lsl_amplifier import Amplifier
from unspoken.acquisition.lsl.source import LslSource
from unspoken.acquisition.source import Chunk, Trouble
from unspoken.clock import host_time

SECONDS = 20
STALL_SECONDS = 5


def seconds_until(source, is_awaited):
    start = host_time()
    while not any(map(is_awaited, source.read())):
        if host_time() - start > 30:
            raise TimeoutError("The awaited reading never came.")
        time.sleep(0.01)
    return host_time() - start


def trouble(cause):
    return lambda reading: isinstance(reading, Trouble) and reading.cause == cause


def main():
    with (
        Amplifier(channels=64, sfreq=2048) as amplifier,
        closing(LslSource(amplifier.name, marker_streams=())) as source,
    ):
        start = host_time()
        source.open()
        print(f"Opening: {host_time() - start:.1f} s")
        start, cpu_start, readings = host_time(), time.process_time(), []
        time.sleep(STALL_SECONDS)
        while host_time() - start < SECONDS:
            readings += source.read()
            time.sleep(0.01)
        print(f"CPU: {(time.process_time() - cpu_start) / (host_time() - start):.1%} of a core")
        chunks = [reading for reading in readings if isinstance(reading, Chunk)]
        counter = np.concatenate([chunk.values[:, -1] for chunk in chunks])
        steps = np.diff(np.concatenate([chunk.times for chunk in chunks])) * 2048
        print(f"Dropped: {np.sum(np.diff(counter) - 1):.0f} of {len(counter)}")
        print(f"Gaps: {np.sum(steps > 1.5)}; troubles: {len(readings) - len(chunks)}")
        amplifier.send_backward_stamps()
        print(
            f"Backward stamps reported: {seconds_until(source, trouble('backward-stamps')):.1f} s"
        )
        amplifier.kill()
        print(f"Dead outlet reported: {seconds_until(source, trouble('silent')):.1f} s")
        amplifier.restart()
        resumed = seconds_until(source, lambda reading: isinstance(reading, Chunk))
        print(f"Samples again after its return: {resumed:.1f} s")


if __name__ == "__main__":
    main()
