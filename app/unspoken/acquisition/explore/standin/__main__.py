"""Runs the stand-in until Ctrl+C, and prints the target to connect to."""

import argparse
import contextlib
import sys
import time

from unspoken.acquisition.explore.standin.headset import StandIn


def main() -> None:
    """Run a stand-in with the command line's options."""
    parser = argparse.ArgumentParser(
        prog="python -m unspoken.acquisition.explore.standin",
        description="A simulated Explore+, to try the headset's path without one.",
    )
    parser.add_argument("--socket", action="store_true", help="use a loopback socket, not a pty")
    parser.add_argument("--drift-ppm", type=float, default=0.0, help="how fast its clock runs")
    parser.add_argument("--burst-ms", type=float, default=0.0, help="the link's longest stall")
    parser.add_argument("--channels", type=int, choices=(8, 32), default=8)
    parser.add_argument(
        "--greet-once", action="store_true", help="send no description after a dropout"
    )
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    stand_in = StandIn(
        over="socket" if options.socket else None,
        seed=options.seed,
        drift_ppm=options.drift_ppm,
        burst_seconds=options.burst_ms / 1000,
        channels=options.channels,
        greets_again=not options.greet_once,
        keep_sent=False,
    )
    with contextlib.suppress(KeyboardInterrupt), stand_in:
        print(stand_in.target, flush=True)
        print(
            f"A simulated Explore+ is on. Use --source explore:{stand_in.target}. Ctrl+C ends it.",
            file=sys.stderr,
        )
        while True:
            time.sleep(1)


if __name__ == "__main__":
    main()
