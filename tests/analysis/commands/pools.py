"""Pools of commands: of made-up features, from the simulator, and from real movements."""

import numpy as np

from tests.recordings import recording
from unspoken.acquisition.simulator.source import parse_settings
from unspoken.acquisition.simulator.subject import SimulatedSubject
from unspoken.analysis.commands.pool import Pool
from unspoken.decoding.psd_svm.band_powers import BandPowers
from unspoken.decoding.psd_svm.trials import TrialFeatures
from unspoken.exchange.importing.importer import import_files

COMMANDS = ("LEFT HAND", "RIGHT HAND", "TONGUE", "LEGS", "LEFT", "RIGHT", "UP", "DOWN")
KINDS = ("motor",) * 4 + ("speech",) * 4
MOVEMENTS = {
    run: names
    for runs, names in (
        ((4, 8, 12), {"T1": "LEFT FIST", "T2": "RIGHT FIST"}),
        ((6, 10, 14), {"T1": "BOTH FISTS", "T2": "BOTH FEET"}),
    )
    for run in runs
}


def interleaved(rng, commands, trials, blocks=2):
    """Each trial's class and block."""
    one_block = np.repeat(range(commands), trials // blocks)
    classes = np.concatenate([rng.permutation(one_block) for _ in range(blocks)])
    return classes, np.repeat(range(1, blocks + 1), len(one_block))


def pool_of(features, classes, blocks):
    count = classes.max() + 1
    trials = TrialFeatures(np.asarray(features, np.float32), classes, np.arange(len(classes)))
    return Pool(COMMANDS[:count], KINDS[:count], trials, blocks, simulated=True)


def made_up_pool(planted=(), *, commands=8, trials=6, windows=2, strength=6.0, seed=0):
    """A trial's windows are nearly alike, so a split that parts them scores far above chance."""
    rng = np.random.default_rng(seed)
    classes, blocks = interleaved(rng, commands, trials)
    features = rng.normal(size=(len(classes), 1, 2 * commands))
    features = features + 0.1 * rng.normal(size=(len(classes), windows, 2 * commands))
    for each in planted:
        features[classes == each, :, 2 * each : 2 * each + 2] += strength
    return pool_of(features, classes, blocks)


def simulated_pool(options, seed, *, trials=40):
    """Four runs of the commands protocol, without the engine and the breaks."""
    settings = parse_settings(options)
    subject, sfreq = SimulatedSubject(settings, seed), settings.sfreq
    classes, blocks = interleaved(np.random.default_rng(seed), len(COMMANDS), trials, 4)
    powers, features = BandPowers(sfreq), []
    for number, each in enumerate(classes):
        subject.command(6 * number + 1, COMMANDS[each], 4)
        trial = subject.next_eeg(round(6 * sfreq))
        features.append(powers.of_epoch(trial[round(0.75 * sfreq) : round(5.25 * sfreq)].T))
    return pool_of(features, classes, blocks)


def real_movements(folder, channels=None):
    """T1 and T2 mean other movements in other runs, so each run gets a table that names them."""
    import mne

    files, tables = [], []
    for run, names in sorted(MOVEMENTS.items()):
        files.append(recording(f"motor-imagery/S001R{run:02}.edf"))
        rows = [
            f"{each['onset']}\t{each['duration']}\t{names.get(each['description'], 'NONE')}\n"
            for each in mne.read_annotations(files[-1])
        ]
        tables.append(folder / f"run-{run:02}_events.tsv")
        tables[-1].write_text("onset\tduration\ttrial_type\n" + "".join(rows), encoding="utf-8")
    return import_files(files, data_dir=folder, events=tables, channels=channels).session
