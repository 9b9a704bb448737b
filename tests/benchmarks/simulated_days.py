"""What a simulated person's other days do to a detector that is carried over unaligned."""

import argparse

import numpy as np

from unspoken.acquisition.simulator.source import parse_settings
from unspoken.acquisition.simulator.subject import SimulatedSubject
from unspoken.decoding.decoders import DECODERS

SFREQ, CUES = 250, 160
LABELS = np.resize(["IMAGINE", "NONE"], CUES)


def epochs(options, seed):
    """A go-cue every 4 s, as (cues, channels, samples)."""
    subject = SimulatedSubject(parse_settings(f"sfreq={SFREQ},{options}"), seed)
    for index, label in enumerate(LABELS):
        subject.cue(4 * index + 0.75, imagine=label == "IMAGINE", feedback=False)
    return np.array([subject.next_eeg(4 * SFREQ).T for _ in LABELS])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--people", type=int, default=6)
    parser.add_argument("--strength", type=float, default=1)
    options = parser.parse_args()

    def fitted(name, subject):
        return DECODERS[name](SFREQ).fit(epochs(subject, 1), LABELS)

    print(f"SIMULATED: % right, mean (range) over {options.people} people; {CUES} cues each time")
    for name in ("fbcsp", "tangent"):
        scores = {}
        for person in range(1, options.people + 1):
            who = f"person={person},strength={options.strength}"
            first = fitted(name, who)
            trials = [("Day 1 on day 1, another seed", first, who)]
            for day in (f"{who},day=2", f"{who},day=3"):
                trials += [("Day 1 on days 2 and 3", first, day)]
                trials += [("Days 2 and 3, each on itself", fitted(name, day), day)]
            for change in ("moved", "reversed"):
                trials += [(f"Day 1 on day=2,{change}", first, f"{who},day=2,{change}")]
            moved = f"{who},day=2,moved"
            trials += [("day=2,moved on itself", fitted(name, moved), moved)]
            for title, model, tested in trials:
                scores.setdefault(title, []).append(100 * model.score(epochs(tested, 2), LABELS))
        for title, each in scores.items():
            print(f"{name:<9}{title:<32}{np.mean(each):.0f} ({min(each):.0f}-{max(each):.0f})")


if __name__ == "__main__":
    main()
