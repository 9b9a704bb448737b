"""Whatever the bytes, an import gives a sound session or a refusal of our own wording."""

import os
import random

import numpy as np
import pytest

from tests.exchange.importing import files
from unspoken.errors import ExchangeError
from unspoken.store.session import Session

ROUNDS = int(os.environ.get("UNSPOKEN_FUZZ_ROUNDS", "20"))
TOKENS = (b"-1", b"0", b"nan", b"1e308", b"99999999", b"\0", b'"', b",", b"\t", b"\n", b"\xff" * 8)


def mutated(content, rng):
    content = bytearray(content)
    for _ in range(rng.randint(1, 3)):
        # Headers are short and come first, so they get half of the damage.
        at = rng.randrange(min(len(content), rng.choice([1400, len(content)])) or 1)
        token = rng.choice([*TOKENS, rng.randbytes(rng.randint(1, 4))])
        match rng.randrange(8):
            case 0:
                del content[at:]
            case 1:
                del content[at : at + rng.randint(1, 30)]
            case 2:
                content[at:at] = token
            case _:
                content[at : at + len(token)] = token
    return bytes(content)


def prepare(folder, victim):
    """The files to import, and the events files."""
    if victim.startswith("rec_"):
        return files.write_mentalab(folder), []
    if victim == "events.tsv":
        rows = "".join(f"{n}.5\t1\tW{n % 2}\t{n // 2}\n" for n in range(7))
        (folder / victim).write_text(f"onset\tduration\ttrial_type\ttrial\n{rows}")
        return files.write_edf(folder / "a.edf"), [folder / victim]
    if victim == "a_raw.fif":
        return files.write_fif(folder / victim), []
    if victim in ("a.vhdr", "a.vmrk"):
        return files.write_brainvision(folder / "a.vhdr"), []
    return (files.write_xdf if victim == "a.xdf" else files.write_edf)(folder / victim), []


def assert_survives(path, victim, data_dir, events=(), *, library_may_fail=False):
    clean, rng, outcomes = victim.read_bytes(), random.Random(victim.name), set()
    for _ in range(ROUNDS):
        victim.write_bytes(mutated(clean, rng))
        try:
            session = Session(files.imported(path, events=events, data_dir=data_dir).session.path)
        except ExchangeError as refusal:
            assert library_may_fail or refusal.__cause__ is None, repr(refusal.__cause__)
            outcomes.add("refused")
            continue
        outcomes.add("imported")
        assert session.complete
        assert not session.unreadable_lines
        for block in session.blocks:
            samples = session.samples(block.take)
            assert session.span(block) == range(len(samples))
            assert (np.diff(samples.times(0, len(samples))) > 0.5 / session.eeg.sfreq).all()
            assert all(block.start <= cue.time < block.end for cue in block.cues)
    assert not list(data_dir.glob(".*"))
    return outcomes


@pytest.mark.parametrize(
    "victim",
    ["a.edf", "a.bdf", "a.xdf", "a.vhdr", "a.vmrk", "a_raw.fif", "events.tsv"]
    + [f"rec_{part}.csv" for part in ("ExG", "Marker", "ORN", "Meta")],
)
def test_damaged_files(victim, tmp_path):
    path, events = prepare(tmp_path, victim)
    # MNE reads the rest of a BrainVision header and of a FIF file.
    by_mne = victim in ("a.vhdr", "a_raw.fif")
    outcomes = assert_survives(
        path, tmp_path / victim, tmp_path / "data", events, library_may_fail=by_mne
    )
    assert "imported" in outcomes
