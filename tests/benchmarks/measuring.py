"""Timing, memory and the printed line, for the benchmarks."""

import os
import platform
import sys
import time


def timed(function, *arguments, **options):
    """The result, then seconds on the processor and on the clock."""
    cpu, clock = time.process_time(), time.perf_counter()
    result = function(*arguments, **options)
    return result, time.process_time() - cpu, time.perf_counter() - clock


def peak_megabytes():
    """Of the whole process so far. None on Windows."""
    if sys.platform == "win32":
        return None
    import resource

    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def machine():
    return f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores"


def show(name, figure, target=None, met=True):
    verdict = f"  [target {target}: {'met' if met else 'MISSED'}]" if target else ""
    print(f"  {name:<38}{figure}{verdict}", flush=True)
    return met


def show_memory(name, most_megabytes=None):
    peak = peak_megabytes()
    if peak is None:
        return show(name, "not measured on Windows")
    target = most_megabytes and f"under {most_megabytes} MB"
    return show(name, f"{peak:.0f} MB", target, not most_megabytes or peak < most_megabytes)
