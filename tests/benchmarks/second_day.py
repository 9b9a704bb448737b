"""Earlier days in the engine: python -m tests.benchmarks.second_day [minutes | cost | 2b FOLDER]

`minutes` and `cost` are simulated. `2b` imports and replays BCI Competition IV set 2b.
"""

import argparse
import shutil
import tempfile
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from statistics import median

import mne
import numpy as np
from scipy.io import loadmat
from threadpoolctl import threadpool_limits

from tests.benchmarks.measuring import show, show_memory, timed
from tests.benchmarks.talk import HEADSET, STRENGTHS
from tests.sessions import protocol_file
from tests.talking import protocol_path
from unspoken.analysis.data.dataset import load_dataset
from unspoken.analysis.data.scores import block_scores
from unspoken.analysis.earlier.choice import choose_earlier
from unspoken.analysis.earlier.days import IDLE_SECONDS
from unspoken.analysis.talk.sitting import Sitting
from unspoken.clock import VirtualClock
from unspoken.engine.display.screen import Screen
from unspoken.engine.session.headless import run_headless
from unspoken.engine.session.request import Request, connect, planned
from unspoken.engine.talk.question import preset_questions
from unspoken.engine.training.fitter import ModelFitter, TrainingSpec
from unspoken.errors import SessionError
from unspoken.exchange.importing.importer import import_files
from unspoken.gui.bedside.checks import next_check
from unspoken.gui.bedside.preparation import prepare
from unspoken.protocols.files import changed, load_protocol
from unspoken.store import events as ev
from unspoken.store.cache import CACHE_FOLDER

# The operator's time to read each page and press its button.
_PRESS_SECONDS = 5


def one_day(folder, source, seed):
    """The window's path from Fit to an open question. Returns its minutes, blocks and detector."""
    request = Request(source=source, data_dir=folder, protocol="daily", seed=seed, earlier=())
    engine, decoded = connect(request, VirtualClock())
    with closing(engine):
        (protocol, setup), waited, _ = timed(
            planned, request, engine, request.chosen_protocol(), decoded
        )
        run = engine.begin(folder, "simulated", protocol, seed, Screen(), setup)
        while engine.running:
            engine.tick()
        blocks = len(run.session.blocks)
        try:
            preparation, seconds, _ = timed(prepare, run.session.path, lambda _: None)
        except SessionError:
            return np.inf, blocks, None
        talk = engine.converse(preparation.detector, Screen(), sitting := Sitting())
        rng, presets = np.random.default_rng(seed), preset_questions(protocol.language)
        seconds += timed(preparation.work_out, presets[0])[1]
        while talk.lock and len(sitting.exchanges) < 12:
            check = next_check(presets, talk.lock, sitting.exchanges, rng)
            talk.ask(replace(check, simulated_answer=check.known))
            while talk.asking:
                engine.tick()
        presses = (3 + 2 * len(sitting.exchanges)) * _PRESS_SECONDS
        total = np.inf if talk.lock else engine.clock.now() + waited + seconds + presses
        return total / 60, blocks, preparation.detector


def true_accuracy(folder, detector, source, seed):
    """The detector's accuracy on 200 further cues of the same day."""
    protocol = changed(load_protocol("daily"), blocks={"calibration": 1, "feedback": 0})
    protocol = changed(protocol, words=[{"text": word, "trials": 50} for word in ("YES", "NO")])
    path = protocol_file(folder, protocol)
    fresh = Request(
        source=source, data_dir=folder / "fresh", protocol=path, seed=seed, speed=np.inf
    )
    dataset = load_dataset(run_headless(fresh), flag_blinks=False)
    return np.mean(detector.model.estimator.predict(dataset.epochs) == dataset.labels)


def minutes(folder, arguments):
    """Virtual time, plus the processor time of all that the operator waits for."""
    days = {1: [], 2: []}
    for person in range(1, arguments.people + 1):
        (own := folder / str(person)).mkdir()
        for day in range(1, 2 + arguments.returns):
            source = f"sim:strength={arguments.strength},{HEADSET},person={person},day={day}"
            before = set(own.glob("simulated/2*"))
            taken, blocks, detector = one_day(own, source, 10 * person + day)
            accuracy = true_accuracy(own, detector, source, 999) if detector else np.nan
            print(f"  Person {person}, day {day}: {taken:.1f} min, {blocks} blocks, {accuracy:.1%}")
            days[min(day, 2)].append((taken, accuracy))
            # Every return is a second day, with only the first to build on.
            for path in set(own.glob("simulated/2*")) - before if before else ():
                shutil.rmtree(path)
        shutil.rmtree(own)
    for name, rows, most in (("New", days[1], 25), ("Returning", days[2], 10)):
        taken, accuracy = np.array(rows).T
        figure = (
            f"median {median(taken):.1f} min, {sum(taken <= most)} of {len(taken)} in time, "
            f"detectors of {np.nanmean(accuracy):.1%}"
        )
        show(name, figure, f"{most} min", median(taken) <= most)


def cost(folder, arguments):
    """Ten earlier sessions of 14 blocks each, which is `daily` at its longest."""
    headset = f"sim:channels={arguments.channels}"

    def day(number, blocks, **more):
        source, path = f"{headset},day={number}", protocol_path(folder, "daily", blocks)
        request = Request(source=source, data_dir=folder, protocol=path, seed=number, **more)
        return run_headless(request)

    for number in range(1, 11):
        day(number, 14, speed=np.inf, calibration_blocks=14)
    today = day(11, 3, speed=np.inf, earlier=())
    protocol, used = load_protocol(today.protocol_path), today.ledger.earlier_used
    channels = today.ledger.models[1].channels
    print(f"  {len(used)} sessions used, {len(channels)} channels at {today.eeg.sfreq:g} Hz")
    engine, _ = connect(Request(source=f"{headset},day=12", data_dir=folder), VirtualClock())
    coming, paths = engine.today(today.path.parent, protocol, 12, None), [e.path for e in used]
    shutil.rmtree(today.path.parent / CACHE_FOLDER)
    welcome = protocol.blocks.welcome_seconds
    for cache in ("empty", "full"):
        _, choosing, _ = timed(choose_earlier, coming, list(map(Path, paths)))
        fitter = ModelFitter(today, protocol.decoder)
        _, reading, _ = timed(fitter.earlier_days, used, channels)
        _, fitting, _ = timed(fitter.fit, TrainingSpec((), channels, None, None, (), used, 1))
        # Reading starts with the signal check, and the fit once the idle signal is there.
        ready = max(4 + reading, IDLE_SECONDS) + fitting
        show(f"Choosing them, {cache} cache", f"{choosing:.1f} s, before Start")
        show(f"First model, {cache} cache", f"{ready:.1f} s", f"{welcome:g} s", ready <= welcome)
    for blocks in ((1,), (1, 2, 3)):
        seconds = [
            min(
                timed(fitter.fit, TrainingSpec(blocks, channels, None, earlier=e))[1]
                for _ in range(5)
            )
            for e in ((), used)
        ]
        ratio = seconds[1] / seconds[0]
        figure = f"{seconds[1]:.2f} s against {seconds[0]:.2f} s: {ratio:.1f}×"
        show(f"Retrain on {len(blocks)} of today's blocks", figure, "5×", ratio <= 5)
    show_memory("Peak memory", 1500)


def imported_2b(folder, file, person, parts):
    """A session with one block for each slice of the file's trials, which are laid end to end."""
    content = loadmat(file)
    trials, labels, paths = content["data"].transpose(2, 1, 0), content["label"].ravel(), []
    for number, rows in enumerate(parts):
        signal = np.hstack(list(trials[rows]))
        info = mne.create_info(["C3", "Cz", "C4"], 250.0, "eeg")
        raw = mne.io.RawArray(signal * 1e-6, info, verbose="error")
        onsets = 4.0 * np.arange(len(labels[rows]))
        raw.set_annotations(mne.Annotations(onsets, 3.9, [f"hand{each}" for each in labels[rows]]))
        paths.append(folder / f"part{number}_raw.fif")
        raw.save(paths[-1], overwrite=True, verbose="error")
    # The engine tells a task from rest, so one hand stands for rest.
    codes = {"hand1": ev.REST, "hand2": "RIGHT"}
    return import_files(paths, data_dir=folder, subject=f"B{person}", code_map=codes).session


def set_2b(folder, arguments):
    """Each of days 2 to 5 is replayed: its first trials calibrate, and its last 60 are scored."""
    window = {"window_start_seconds": 0.5, "window_seconds": 3.0, "pad_seconds": 0.25}
    protocol = changed(load_protocol("colour-change"), decoder=window | {"reject_blinks": False})
    path, table = protocol_file(folder, protocol), []
    for person in range(1, 10):
        files = sorted(arguments.folder.glob(f"B0{person}0*.mat"))
        whole = [imported_2b(folder, file, person, [slice(None)]).path for file in files[:-1]]
        rows, left_out = [], 0
        for day, file in enumerate(files[1:], 1):
            row = []
            for count, earlier in ((24, None), (60, None), (24, tuple(whole[:day]))):
                today = imported_2b(folder, file, person, [slice(count), slice(-60, None)])
                session = run_headless(
                    Request(
                        source=f"replay:{today.path}",
                        data_dir=folder,
                        protocol=path,
                        decoder="recommended",
                        calibration_blocks=1,
                        earlier=earlier,
                        speed=np.inf,
                    )
                )
                row.append(block_scores(session)[1].accuracy)
            left_out += len(session.ledger.earlier.left_out)
            rows.append(row)
        table.append(means := np.mean(rows, axis=0))
        print(f"  B{person}:", *(f"{each:.1%}" for each in means), f"({left_out} of 10 left out)")
    few, many, helped = np.array(table).T
    show("24 trials, 60 trials", f"{few.mean():.1%}, {many.mean():.1%}")
    show("24 with earlier days", f"{helped.mean():.1%}", "as 60", helped.mean() >= many.mean())
    worst = 100 * (helped - few).min()
    show("Worst change for a person", f"{worst:+.1f} points", "-3", worst >= -3)


if __name__ == "__main__":
    parts = {"minutes": minutes, "cost": cost, "2b": set_2b}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("folder", nargs="?", type=Path, help="of set 2b's .mat files")
    parser.add_argument("--people", type=int, default=10)
    parser.add_argument("--returns", type=int, default=2, help="second days for each person")
    parser.add_argument("--strength", type=float, default=STRENGTHS[80])
    parser.add_argument("--channels", type=int, default=8)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, threadpool_limits(1):
        parts[arguments.part](Path(folder), arguments)
