"""The self-paced switch: python -m tests.benchmarks.switch [PART ...]

people     evaluate --self-paced on the public recordings of many people
simulated  calibrate, arm, and two hours of attempts and idleness; then five commands
null       whether a subject who imagines nothing is ever armed
cost       the processor's share and the memory of live scoring
keys       the time from an activation's decision to the key in another program
"""

import argparse
import statistics
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from tests import switching
from tests.benchmarks import people
from tests.recordings import MOTOR8
from unspoken.analysis.evaluation.evaluate import evaluate
from unspoken.analysis.switch.calibration import RATES, USUAL_RATE, calibrate
from unspoken.analysis.switch.record import armings
from unspoken.analysis.switch.self_paced import evaluate_self_paced
from unspoken.analysis.switch.tally import Tally
from unspoken.clock import VirtualClock
from unspoken.decoding.switch.stretch import Stretch
from unspoken.engine.session.headless import run_headless
from unspoken.engine.session.request import Request
from unspoken.exchange.importing.importer import import_files
from unspoken.store.events import REST

RESTLESS = "drift=1,arousal=1"
NULLS = ("null", f"null,{RESTLESS}", f"null,{RESTLESS},evoked=1", "null,evoked=3")


def real_people(arguments, folder):
    print("REAL motor imagery, motor8, one run left out, set for 2 false activations a minute")
    print("Person  Detected  False a minute  Median delay  Blindly")
    results = []
    for person in people.everyone(arguments.folder):
        session = import_files(
            [arguments.folder / f"{person}R{run:02}.edf" for run in people.IMAGINED],
            data_dir=folder,
            subject=person,
            code_map={"T0": REST, "T1": "LEFT", "T2": "RIGHT"},
            channels=MOTOR8,
        ).session
        results.append(found := evaluate_self_paced(session))
        print(
            f"{person:6}  {found.detected:8.0%}  {found.false_per_minute:14.2f}  "
            f"{found.median_delay_seconds or np.nan:10.1f} s  {found.chance:7.0%}"
        )
    detected, false = (
        np.mean([getattr(each, name) for each in results])
        for name in ("detected", "false_per_minute")
    )
    print(f"Mean    {detected:8.1%}  {false:14.2f}")


def cued_accuracy(source, folder, seed):
    request = Request(
        source=source, data_dir=folder, protocol="colour-change-offline", seed=seed, speed=np.inf
    )
    return evaluate(run_headless(request), decoder="recommended").accuracy


def attempts_among_idleness(engine, calibration, rate, hours, rng):
    """An attempt after every 1 to 3 idle minutes. It lasts until the switch fires, or 15 s."""
    switch, clock = switching.arm(engine, calibration, "key", rate), engine.clock
    start, attempts = clock.now(), []
    while clock.now() - start < 3600 * hours:
        switching.idle(engine, rng.uniform(60, 180))
        began, switch.wish.meant = clock.now(), "a key"
        seconds = switch.protocol.timing.performance_seconds
        switching.tick_until(engine, lambda: not switch.wish.meant, seconds + 0.75)
        switch.wish.grant()
        switch.wish.relax()
        attempts.append((began, min(clock.now(), began + seconds)))
    switching.idle(engine, 5)
    switch.disarm()
    fired = [each.time for each in armings(switch.session)[-1].activations]
    idle = clock.now() - start - sum(end + 0.75 - began for began, end in attempts)
    return Tally.of(fired, Stretch(tuple, 0, np.array(attempts)), idle / 60)


def commands(engine, calibration, rate, rounds):
    """Each command's outcomes: whether it was right, and the seconds from the wish to a choice."""
    switch, outcomes = switching.arm(engine, calibration, "directions", rate), {}
    for meant in switch.use.options("en") * rounds:
        switching.idle(engine, 20)
        began, before, switch.wish.meant = engine.clock.now(), switching.choices(switch), meant
        switching.tick_until(engine, lambda: not switch.wish.meant, 600)
        right = switching.choices(switch)[len(before) :] == [meant]
        outcomes.setdefault(meant, []).append((right, engine.clock.now() - began))
    switch.disarm()
    return outcomes


def simulated(arguments, folder):
    print(f"SIMULATED, {RESTLESS}, set for {arguments.rate:.3g} false activations a minute")
    tallies, outcomes = [], {}
    for person in arguments.people:
        source = f"sim:strength={arguments.strength},{RESTLESS},sfreq=250,person={person}"
        accuracy, seed = cued_accuracy(source, folder, arguments.seed), arguments.seed + person
        with switching.calibrated(source, folder, seed=seed) as engine:
            calibration = calibrate(engine.run.session)
            held = calibration.tallies[arguments.rate]
            line = (
                f"Person {person}: cued {accuracy:.0%}; calibration {held.detected:.0%}, "
                f"{held.false_activations} false in {held.idle_minutes:.0f} min;"
            )
            if objection := calibration.objection(arguments.rate):
                print(line, "NOT ARMED.", objection, flush=True)
                continue
            rng = np.random.default_rng(seed)
            tally = attempts_among_idleness(
                engine, calibration, arguments.rate, arguments.hours, rng
            )
            tallies.append(tally)
            own = commands(engine, calibration, arguments.rate, 4)
        for name, each in own.items():
            outcomes.setdefault(name, []).extend(each)
        right = sum(right for each in own.values() for right, _ in each)
        print(line, in_words(tally), f"Commands: {right} of 20.", flush=True)
    if tallies:
        print("All who were armed:", in_words(Tally.total(tallies)))
    for name, each in outcomes.items():
        right, seconds = zip(*each, strict=True)
        print(f"{name}: {sum(right)} of {len(right)} right, median {np.median(seconds):.0f} s")


def in_words(tally):
    return (
        f"{len(tally.delays)} of {len(tally.lengths)} ({tally.detected:.0%}) in "
        f"{tally.median_delay or np.nan:.1f} s, {tally.false_activations} false in "
        f"{tally.idle_minutes:.0f} idle min ({10 * tally.false_per_minute:.2f} in 10)."
    )


def null(arguments, folder):
    for options in arguments.null_options:
        armed = 0
        for person in range(1, arguments.nulls + 1):
            source = f"sim:{options},sfreq=250,person={person}"
            with switching.calibrated(source, folder, seed=arguments.seed + person) as engine:
                calibration = calibrate(engine.run.session)
            armed += not all(map(calibration.objection, RATES))
        print(f"SIMULATED sim:{options}: {armed} of {arguments.nulls} could be armed", flush=True)


def cost(arguments, folder):
    """The whole engine, at the ticks of a real session, beside the same signal only recorded."""
    with switching.calibrated("sim:strength=2", folder, switching.short_protocol()) as engine:
        calibration, process = calibrate(engine.run.session), psutil.Process()
        clock, shares = engine.clock, []
        assert isinstance(clock, VirtualClock)
        ticks = 0.25 / 0.01
        clock._tick_seconds, clock._ticks = 0.01, round(clock._ticks * ticks)
        for armed in (False, True):
            if armed:
                switching.arm(engine, calibration, "call", RATES[-1])
            began = time.process_time()
            switching.idle(engine, 300)
            shares.append((time.process_time() - began) / 300)
        print(f"SIMULATED 8 channels at 500 Hz: {shares[0]:.1%} of a core only to make the signal,")
        print(f"and {shares[1]:.1%} to make, store and score it.")
        clock._tick_seconds, clock._ticks = 0.25, int(clock._ticks / ticks) + 1
        for hour in range(4):
            print(f"After {hour} h: {process.memory_info().rss / 1e6:.0f} MB", flush=True)
            switching.idle(engine, 3600 * (hour < 3))


def keys(arguments, folder):
    from tests.other_program import other_program, virtual_screen
    from unspoken.clock import host_time
    from unspoken.engine.switch.keys import open_keys

    with (
        virtual_screen(),
        other_program() as other,
        switching.calibrated("sim:strength=2", folder, switching.short_protocol()) as engine,
    ):
        switch = switching.arm(engine, calibrate(engine.run.session), "key", RATES[-1])
        switch.use_keys(open_keys())
        poll, delays, began = switch.listener.poll, [], []
        # From before the deciding samples are read and scored.
        switch.listener.poll = lambda: (began.append(host_time()), poll())[1]
        for _ in range(50):
            switch.wish.meant = "a key"
            switching.tick_until(engine, lambda: not switch.wish.meant, 600)
            delays.append(1000 * (other.next_key()["time"] - began[-1]))
    print(f"50 keys: median {statistics.median(delays):.1f} ms, at most {max(delays):.1f} ms")


PARTS = {"people": real_people, "simulated": simulated, "null": null, "cost": cost, "keys": keys}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS))
    people.add_folder(parser)
    parser.add_argument("--strength", type=float, default=3)
    parser.add_argument("--people", type=int, nargs="+", default=range(21, 27))
    parser.add_argument("--rate", type=float, default=USUAL_RATE)
    parser.add_argument("--hours", type=float, default=2)
    parser.add_argument("--null-options", nargs="+", default=NULLS)
    parser.add_argument("--nulls", type=int, default=10)
    parser.add_argument("--seed", type=int, default=200)
    arguments = parser.parse_args()
    for part in arguments.parts:
        with tempfile.TemporaryDirectory() as folder:
            PARTS[part](arguments, Path(folder))


if __name__ == "__main__":
    main()
