"""The audit on simulated sessions, planted and clean: python -m tests.benchmarks.confounds

Exits with 1 if a target is missed.
"""

import argparse
import sys
import tempfile
from collections import Counter
from pathlib import Path

from tqdm import tqdm

from tests.analysis.evaluation.made import PLANTS, confounded_session, made_session, shuffled_blocks
from tests.benchmarks.measuring import show
from unspoken.analysis.audit.audit import confound_checks
from unspoken.analysis.data.dataset import load_dataset

HEADSET = {"repetitions": 3, "sfreq": 500.0, "channels": 8}
MOST_FALSE_ALARMS = 0.1


def audited(make, count):
    """Each session's flagged kinds, and how often each check could not be made."""
    flags, untestable = [], Counter()
    for seed in tqdm(range(count), disable=None, leave=False):
        with tempfile.TemporaryDirectory() as folder:
            session = make(Path(folder), seed)
            checks = confound_checks(session, load_dataset(session, keep_blinks=True))
        flags.append([check.kind for check in checks if check.flagged])
        untestable.update(check.kind for check in checks if not check.testable)
    return flags, untestable


def summary(found, flags, untestable):
    kinds = Counter(kind for own in flags for kind in own)
    return f"{found} of {len(flags)}; flags {dict(kinds)}; not testable {dict(untestable)}"


def check_planted(kind, blocks, count):
    def make(folder, seed):
        return confounded_session(folder, kind, blocks, seed, **HEADSET)

    flags, untestable = audited(make, count)
    found = sum(kind in own for own in flags)
    return show(f"Only {kind}", summary(found, flags, untestable), "all", found == count)


def check_clean(strength, blocks, count):
    def make(folder, seed):
        seed += 1000 * (1 + strength)
        order = shuffled_blocks(blocks, seed=seed)
        return made_session(folder, order, strength=strength, seed=seed, **HEADSET)

    flags, untestable = audited(make, count)
    found = sum(map(bool, flags))
    return show(
        f"Clean, task strength {strength}",
        summary(found, flags, untestable),
        f"{MOST_FALSE_ALARMS:.0%} at most",
        found <= MOST_FALSE_ALARMS * count,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--blocks", type=int, default=6)
    parser.add_argument("--planted", type=int, default=3, help="sessions for each confound")
    parser.add_argument("--clean", type=int, default=20, help="sessions for each task strength")
    arguments = parser.parse_args()
    blocks = arguments.blocks
    print(f"SIMULATED: {blocks} blocks of 12 trials of 3 repetitions, 8 channels at 500 Hz")
    met = [check_planted(kind, blocks, arguments.planted) for kind in PLANTS]
    met += [check_clean(strength, blocks, arguments.clean) for strength in (0, 1, 3)]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
