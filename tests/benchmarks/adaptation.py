"""The adaptive LDA at full size. All signal is simulated, except in `real`.

python -m tests.benchmarks.adaptation exact    500 updates against a direct solve
python -m tests.benchmarks.adaptation drift    adaptive against static, over 20 seeds
python -m tests.benchmarks.adaptation speed    a window and an update, at 61 channels
python -m tests.benchmarks.adaptation search   the 225 pairs against plain replays
python -m tests.benchmarks.adaptation real     static and adaptive on real motor imagery
"""

import argparse
import io
import itertools
import tempfile
import time
from contextlib import redirect_stdout
from copy import deepcopy
from pathlib import Path

import numpy as np
from scipy import stats
from threadpoolctl import threadpool_limits

from tests.benchmarks.measuring import peak_megabytes
from tests.decoding.lda_oracle import direct_weights, gaussian_trials, pairs_of_trials, plain_replay
from tests.recordings import MOTOR8, TASK_RUNS, recording
from tests.sessions import replayed, simulated_session
from tests.syllable_trials import cued_windows, simulated_trials
from unspoken.analysis.data.scores import session_score
from unspoken.analysis.statistics.chance import ALPHA, trial_p_value
from unspoken.analysis.syllables.measures import control_score, mean_and_bias
from unspoken.analysis.syllables.replays import USUAL_PAIR, GainMaps, Pair, replay_windows
from unspoken.analysis.syllables.windows import window_starts
from unspoken.decoding.lda.classifiers import AdaptiveLDA, StaticLDA, mean_log_odds
from unspoken.decoding.lda.grid import COEFFICIENTS, batches_of, grid_scores
from unspoken.decoding.lda.psd import SlidingPSD
from unspoken.electrodes import CAP64
from unspoken.engine.training.restore import restore_model
from unspoken.engine.trials.battery import Battery
from unspoken.engine.trials.continuous import score_windows
from unspoken.protocols.files import changed, load_protocol
from unspoken.store.events import ModelUpdated

FEATURES = 61 * 35
SCALP = [index for index, name in enumerate(CAP64) if name not in ("TP9", "TP10", "CPz")]
CORNERS = list(itertools.product(COEFFICIENTS[[0, -1]], repeat=2))
DRIFTING, TUNING_SEEDS = "strength=2,drift=2", (100, 101, 102)
SYLLABLES = load_protocol("syllables")


def timed(work):
    """The result, CPU seconds of this thread, and seconds on the wall."""
    cpu, wall = time.thread_time(), time.perf_counter()
    result = work()
    return result, time.thread_time() - cpu, time.perf_counter() - wall


def exact(_):
    trials, sides = gaussian_trials(40, 20, FEATURES)
    batches = pairs_of_trials(500, 10, FEATURES)
    static = StaticLDA().fit_trials(trials, sides)
    for pair in [*CORNERS, (0.0, 0.0)]:
        model = AdaptiveLDA(uc_mean=pair[0], uc_covariance=pair[1]).fit_trials(trials, sides)
        for batch in batches[:-1]:
            # The weights do not feed back into the means or Σ, so only the last solve matters.
            model.absorb(*batch)
        model.partial_fit(*batches[-1])
        weights, bias = direct_weights(trials, sides, model.shrinkage_, batches, *pair)
        error = np.abs(model.coef_ - weights).max() / np.abs(weights).max()
        print(
            f"UCμ {pair[0]:.3g}, UCΣ {pair[1]:.3g}: {model.updates_} updates of {FEATURES} "
            f"features; relative error of w {error:.1e}, of b "
            f"{abs(model.intercept_ / bias - 1):.1e}; finite: {np.isfinite(model.coef_).all()}"
            f"; equal to static: {np.array_equal(model.coef_, static.coef_)}"
        )


def controlled(model, trials, sides):
    """Predicted accuracy, bias, control performance, and whether the verdict says above chance."""
    capacity = len(SlidingPSD().starts(SYLLABLES.timing.fill_seconds))
    right, shares, openings = [], [], []
    for trial, side in zip(trials, sides, strict=True):
        battery = Battery(capacity, bool(side))
        for score in model.decision_function(trial):
            battery.add(score)
        scores = np.array(battery.scores)
        right.append((mean_log_odds(scores) > 0) == side)
        shares.append(np.mean((scores > 0) == side))
        openings.append((side, [int(mean_log_odds(scores[:capacity]) > 0)]))
        model.partial_fit(trial[: len(scores)], np.full(len(scores), side))
    size = SYLLABLES.trials_per_block
    p_value = trial_p_value([openings[at : at + size] for at in range(0, len(openings), size)])
    control = mean_and_bias(np.array(shares), sides == 1)[0]
    return *mean_and_bias(np.array(right), sides == 1), control, p_value <= ALPHA


def tuned_pair(options):
    """As `tune-adaptation` would choose it for a group, on seeds that are never scored."""
    recordings = []
    for seed in TUNING_SEEDS:
        calibration, (trials, sides) = simulated_trials(SYLLABLES, f"{options},sfreq=160", seed)
        cued = cued_windows(trials, sides)
        model = StaticLDA().fit_trials(calibration[0], calibration[1].astype(str))
        recordings.append(replay_windows(model, cued))
    return GainMaps.of(recordings).best


def drift(arguments):
    """The built-in protocol on the eight-channel headset, with batteries that end trials."""
    tuned = tuned_pair(DRIFTING)
    print(f"tuned on seeds {TUNING_SEEDS} of sim:{DRIFTING}: {tuned}", flush=True)
    pairs = {"static": Pair(0, 0), "usual pair": USUAL_PAIR, "tuned pair": tuned}
    for options in arguments.sim or (DRIFTING, "strength=2", "strength=1", "null"):
        figures = []
        for seed in range(arguments.seeds):
            calibration, control = simulated_trials(SYLLABLES, f"{options},sfreq=160", seed)
            fitted = AdaptiveLDA().fit_trials(*calibration)
            models = (deepcopy(fitted).set_params(**vars(pair)) for pair in pairs.values())
            figures.append([controlled(model, *control) for model in models])
        print(f"sim:{options}, {arguments.seeds} seeds")
        by_pair = 100 * np.array(figures, float).transpose(1, 2, 0)
        for name, rows in zip(pairs, by_pair, strict=True):
            accuracy, bias, control, above = rows.mean(axis=1)
            gains = rows[0] - by_pair[0, 0]
            print(
                f"  {name:>10}: predicted accuracy {accuracy:.1f}% ({gains.mean():+.1f} ± "
                f"{stats.sem(gains):.1f} SE), bias {bias:.1f} points, control {control:.1f}%; "
                f"above chance in {above:.0f}% of seeds",
                flush=True,
            )


def speed(_):
    """Through the engine's own path, from the stored samples on."""
    words = [{"text": "fo", "trials": 5}, {"text": "ghi", "trials": 5}]
    blocks = {"calibration": 1, "feedback": 1, "welcome_seconds": 0, "break_seconds": 0}
    protocol = changed(SYLLABLES, words=words, blocks=blocks)
    with tempfile.TemporaryDirectory() as folder:
        decoded = tuple(CAP64[index] for index in SCALP)
        session = simulated_session(
            Path(folder), protocol, options="null,channels=64,sfreq=512", decoded=decoded
        )
        block, model = session.blocks[1], restore_model(session, 2)
        windows = [
            timed(lambda c=cue, s=start: score_windows(session, block, c.time, s, model))[1:]
            for cue in block.cues
            for start in window_starts(session, protocol, block, cue, control=True)[:, None]
        ]
    lda = model.estimator.lda_
    rows = np.random.default_rng(0).normal(size=(3 * 91, lda.n_features_in_))
    updates = [
        timed(lambda: lda.partial_fit(rows, np.resize(lda.classes_, 273)))[1:] for _ in range(20)
    ]
    print(f"{len(model.spec.channels)} channels, {lda.n_features_in_} features")
    for name, times, limit in (("window", windows, 5), ("update of three trials", updates, 400)):
        cpu, wall = 1000 * np.array(times).T
        print(
            f"{name}: CPU median {np.median(cpu):.2f} ms, worst {cpu.max():.2f} ms; wall median "
            f"{np.median(wall):.2f} ms, worst {wall.max():.2f} ms; limit {limit} ms"
        )
    logged = [1000 * each.seconds for each in session.ledger.events(ModelUpdated)]
    print(f"the session's own updates, wall: {np.round(logged)} ms")


def search(arguments):
    """Features and the first fit are shared by both sides, and are not timed."""
    protocol = changed(SYLLABLES, blocks={"feedback": arguments.blocks, "break_seconds": 1})
    options = "strength=2,drift=2,channels=64,sfreq=160"
    calibration, (trials, sides) = simulated_trials(protocol, options, 0, SCALP)
    model, batches = AdaptiveLDA().fit_trials(*calibration), batches_of(trials, sides == 1)
    fast, seconds, _ = timed(lambda: grid_scores(model, batches))
    peak = (peak_megabytes() or np.nan) / 1000
    cells = [(0, 0), (0, 14), (14, 0), (14, 14), (8, 11), (11, 4)]
    plain_seconds, errors, same = [], [], []
    for cell in cells:
        pair = COEFFICIENTS[list(cell)]
        plain, took, _ = timed(lambda p=pair: plain_replay(model, trials, sides, *p))
        plain_seconds.append(took - timed(lambda: deepcopy(model))[1])
        errors.append(np.abs(plain - fast[cell]).max() / np.abs(plain).max())
        answers = [mean_log_odds(each.reshape(len(trials), -1)) > 0 for each in (plain, fast[cell])]
        same.append(np.array_equal(*answers))
    scaled = 225 * np.mean(plain_seconds)
    print(
        f"{model.n_features_in_} features, {len(trials)} trials, {len(batches) - 1} updates: "
        f"search {seconds:.1f} s of CPU, peak memory {peak:.2f} GB\n"
        f"225 plain replays, scaled from the {len(cells)} that were run: {scaled:.0f} s, which is "
        f"{scaled / seconds:.1f} times as long\n"
        f"in those cells: largest relative error of a score {max(errors):.1e}; "
        f"every trial answered alike: {all(same)}"
    )


def real(_):
    from unspoken.cli import main
    from unspoken.store.folders import find_sessions
    from unspoken.store.session import Session

    files = [str(recording(name)) for name in TASK_RUNS]
    for channels in (["--channels", ",".join(MOTOR8)], []):
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            options = ["--map", "T0=NONE,T1=LEFT,T2=RIGHT", "--data-dir", name, *channels]
            with redirect_stdout(io.StringIO()):
                assert main(["import", *files, *options]) == 0
            imported = Session(find_sessions(folder)[0])
            for decoder in ("lda", "adaptive-lda"):
                session = replayed(imported, folder, protocol="syllables", decoder=decoder)
                print(
                    f"{len(session.ledger.models[1].channels)} channels, {decoder}: "
                    f"{control_score(session.blocks).in_words}; by each trial's start, "
                    f"{session_score(session).verdict}"
                )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (exact, drift, speed, search, real)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--seeds", type=int, default=20, help="for drift")
    parser.add_argument("--sim", action="append", help="for drift: other simulator options")
    parser.add_argument("--blocks", type=int, default=1, help="for search: control blocks")
    arguments = parser.parse_args()
    with threadpool_limits(1):
        parts[arguments.part](arguments)
