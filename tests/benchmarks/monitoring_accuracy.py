"""How well electrode faults and blinks are found. Run as a module; takes a few minutes."""

from collections import Counter

import numpy as np
from scipy import stats

from tests.monitoring import signals
from tests.recordings import MOTOR8, RESTING_RUNS, SPEECH8, TASK_RUNS
from unspoken import electrodes
from unspoken.monitoring.blink_balance import blink_balance
from unspoken.monitoring.blink_clarity import doubt_about
from unspoken.monitoring.blinks import fit_blink_model
from unspoken.monitoring.quality import WINDOW_SECONDS, QualityMonitor, assess
from unspoken.monitoring.readiness import readiness

MOTOR_RUNS = (*RESTING_RUNS, *TASK_RUNS)
QUALITY_SETS = {
    "motor-imagery, speech8": (MOTOR_RUNS, SPEECH8, 60),
    "motor-imagery, motor8": (MOTOR_RUNS, MOTOR8, 60),
    "motor-imagery, 64": (MOTOR_RUNS, None, 60),
    "resting-500hz, 19": (signals.CLEANED_RUNS, None, 50),
}
BLINK_MONTAGES = {
    "speech8": SPEECH8,
    "speech8 mirrored": ("F6", "FC6", "C6", "TP8", "FT8", "C5", "TP7", "FT7"),
    "motor8": MOTOR8,
    "10-20 without Fp": ("F7", "F3", "Fz", "F4", "F8", "T7", "C3", "Cz", "C4", "T8", "Pz", "Oz"),
    "all 64, with Fp": None,
}
PEOPLE = range(2, 13)
PEOPLES_MONTAGES = {"speech8": SPEECH8, "motor8": MOTOR8, "speech8 and Fp1": (*SPEECH8, "Fp1")}
SIMULATED_MONTAGES = {"8": electrodes.SPEECH8, "64": electrodes.CAP64}


def windows(eeg, sfreq, step_seconds):
    length = round(WINDOW_SECONDS * sfreq)
    starts = range(0, len(eeg) - length, round(step_seconds * sfreq))
    return [eeg[start : start + length] for start in starts]


def planted_faults(runs, channels, mains_hz, size):
    rng = np.random.default_rng(0)
    named, flagged, tried, bystanders = Counter(), Counter(), 0, []
    for run in runs:
        eeg, sfreq, names = signals.real(run, channels)
        for window in windows(eeg, sfreq, 20):
            tried += 1
            for fault in signals.PLANTED_FAULTS:
                planted, where = signals.plant(
                    fault, window, sfreq, names, rng, size=size, mains_hz=mains_hz
                )
                seen = [channel.fault for channel in assess(planted, sfreq, names).channels]
                named[fault] += all(seen[index] == fault for index in where)
                flagged[fault] += all(seen[index] for index in where)
                bystanders += [bool(each) for at, each in enumerate(seen) if at not in where]
            planted = signals.without_ground(window, sfreq, rng, size=size, mains_hz=mains_hz)
            found = assess(planted, sfreq, names).bad_ground
            named["ground"] += found
            flagged["ground"] += found
    shares = (f"{k} {flagged[k] / tried:.0%}/{named[k] / tried:.0%}" for k in named)
    return f"{', '.join(shares)}; other channels called bad {np.mean(bystanders):.1%}"


def untouched(runs, channels):
    faults, by_run, grounds = Counter(), [], []
    for run in runs:
        eeg, sfreq, names = signals.real(run, channels)
        monitor = QualityMonitor(sfreq, names)
        qualities = [monitor.update(window) for window in windows(eeg, sfreq, 1)]
        own = [channel.fault for quality in qualities for channel in quality.channels]
        faults.update(own)
        by_run.append(np.mean([fault is not None for fault in own]))
        grounds += [quality.bad_ground for quality in qualities]
    kinds = ", ".join(f"{k} {n / faults.total():.1%}" for k, n in faults.most_common() if k)
    return (
        f"{1 - faults[None] / faults.total():.1%} called bad ({kinds or 'none'}); "
        f"worst run {max(by_run):.1%}; bad ground {np.mean(grounds):.1%}"
    )


def report_quality():
    print("Electrode faults. Planted: called bad / named rightly, in single windows.")
    for title, (runs, channels, mains_hz) in QUALITY_SETS.items():
        print(f"  {title}\n    untouched, monitored: {untouched(runs, channels)}")
        print(f"    planted: {planted_faults(runs, channels, mains_hz, 1.0)}")
        print(f"    at half size: {planted_faults(runs, channels, mains_hz, 0.5)}")
    for title, names in SIMULATED_MONTAGES.items():
        ready = []
        for seed in range(5):
            eeg, _ = signals.simulated(120, seed, channels=names)
            monitor = QualityMonitor(500, names)
            ready += [readiness(monitor.update(each)).ready for each in windows(eeg, 500, 1)]
        print(f"  simulator, {title} channels: ready {np.mean(ready):.1%} of the time")


def real_blink_scores(runs, channels, *, together=False, named=True):
    recordings = [signals.real(run, channels) for run in runs]
    _, sfreq, names = recordings[0]
    names = names if named else [f"ch{index}" for index in range(len(names))]
    blocks = [eeg for eeg, _, _ in recordings]
    shared = fit_blink_model(blocks, sfreq, names) if together else None
    return [
        signals.f1(
            (shared or fit_blink_model(eeg, sfreq, names)).detect(eeg) / sfreq,
            signals.reference_blinks(run),
        )
        for run, eeg in zip(runs, blocks, strict=True)
    ]


def simulated_blink_score(names, seed):
    """Fitted on 40 s, and scored on the two minutes that follow."""
    eeg, truth = signals.simulated(160, seed, channels=names)
    model = fit_blink_model(eeg[: 40 * 500], 500, names)
    found = model.detect(eeg) / 500
    return signals.f1(found[found > 40], truth[truth > 40])


def listed(scores):
    return f"{np.mean(scores):.3f} ({' '.join(f'{score:.2f}' for score in scores)})"


def report_blinks():
    print("Blink F1: mean (each run). The reference for real recordings is derived by rule.")
    cases = [(title, channels, True) for title, channels in BLINK_MONTAGES.items()]
    for title, channels, named in [*cases, ("speech8, sites unknown", SPEECH8, False)]:
        print(f"  {title}")
        print(f"    resting: {listed(real_blink_scores(RESTING_RUNS, channels, named=named))}")
        print(f"    task: {listed(real_blink_scores(TASK_RUNS, channels, named=named))}")
        together = real_blink_scores(TASK_RUNS, channels, together=True, named=named)
        print(f"    task, one model: {listed(together)}")
    for title, names in SIMULATED_MONTAGES.items():
        scores = [simulated_blink_score(names, seed) for seed in range(200, 210)]
        print(f"  simulator, {title} channels: {listed(scores)}")
        still = (
            signals.simulated(40, seed, channels=names, blinks_per_minute=0)[0]
            for seed in range(200, 240)
        )
        found = sum(fit_blink_model(eeg, 500, names).component is not None for eeg in still)
        print(f"    without blinks, a component is found in {found} of 40")
    models = [fit_blink_model(*signals.real(run)) for run in signals.CLEANED_RUNS]
    found = sum(model.component is not None for model in models)
    print(f"  resting-500hz, cleaned by its authors: a component is found in {found} of 6")


def report_people():
    print("Blink F1 of S002 to S012, with one model for three runs: mean (each person).")
    cases = []
    for title, channels in PEOPLES_MONTAGES.items():
        for task, runs in (("imagined", signals.IMAGINED), ("executed", signals.EXECUTED)):
            own = [signals.judged_blinks(signals.runs_of(each, runs), channels) for each in PEOPLE]
            print(f"  {title}, {task}: {listed([score for _, score in own])}")
            print(f"    clarity: {listed([model.clarity or 0 for model, _ in own])}")
            cases += own
    found = [(model.clarity, score) for model, score in cases if model.component is not None]
    correlation = stats.spearmanr(found).statistic
    print(f"  clarity against F1, in {len(found)} models with a component: rho {correlation:.2f}")
    for title, wanted in (("trusted", True), ("not trusted", False)):
        scores = np.array([f1 for model, f1 in cases if (not doubt_about(model.clarity)) == wanted])
        print(
            f"  {title}: {len(scores)}, with F1 {scores.mean():.2f} "
            f"({scores.min():.2f} to {scores.max():.2f}), under 0.7 in {np.sum(scores < 0.7)}"
        )
    for title, channels in PEOPLES_MONTAGES.items():
        models = [fit_blink_model(without_blinks(each, channels), 160, channels) for each in PEOPLE]
        found = sum(model.component is not None for model in models)
        trusted = sum(not doubt_about(model.clarity) for model in models)
        print(f"  {title}, blinks cut out: a component in {found} of 11, trusted in {trusted}")


def without_blinks(person, channels):
    runs = signals.runs_of(person)
    return [stretch for run in runs for stretch in signals.between_blinks(run, channels)]


def ever_warned(rates, rng):
    """In 144 trials of three epochs, with a look after each. Trials differ in their urge."""
    labels = np.concatenate([rng.permutation([0] * 6 + [1, 2] * 3) for _ in range(12)])
    urges = [rng.beta(2 * rates[label], 2 * (1 - rates[label])) for label in labels]
    trials = [(str(label), rng.random(3) < urge) for label, urge in zip(labels, urges, strict=True)]
    return any(blink_balance(trials[:count]).differs for count in range(1, len(trials) + 1))


def report_balance():
    print("Blink balance: simulated sessions, of 100, that are ever warned.")
    rng = np.random.default_rng(0)
    for rates in ((0.05,) * 3, (0.3,) * 3, (0.4, 0.1, 0.1)):
        print(f"  rates {rates}: {sum(ever_warned(rates, rng) for _ in range(100))}")


if __name__ == "__main__":
    report_quality()
    report_blinks()
    report_people()
    report_balance()
