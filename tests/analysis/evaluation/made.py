"""Simulated sessions written straight to disk, and confounds planted in their stored samples."""

from contextlib import contextmanager

import numpy as np
from scipy import signal

from unspoken.acquisition.simulator.conduction import Conductor
from unspoken.acquisition.simulator.subject import MOTION_SFREQ, SimulatedSubject, SubjectSettings
from unspoken.electrodes import SPEECH8
from unspoken.protocols.files import protocol_text
from unspoken.store import events as ev
from unspoken.store.header import Header
from unspoken.store.session import Session
from unspoken.store.streams import EEG, MOTION, MOTION_CHANNELS, Channel, Device, Stream
from unspoken.store.writer import SessionWriter

WORDS = (ev.REST, "LEFT", ev.REST, "RIGHT")
_LEAD_SECONDS, _SPACING_SECONDS = 3.0, 3.5


def shuffled_blocks(blocks, trials=12, seed=0):
    rng = np.random.default_rng(seed)
    return [rng.permutation(np.resize(WORDS, trials)).tolist() for _ in range(blocks)]


def made_session(
    data_dir,
    blocks,
    *,
    repetitions=1,
    strength=0.0,
    sfreq=125.0,
    channels=4,
    motion=True,
    protocol=None,
    subject="simulated",
    seed=0,
):
    """`blocks` lists each block's words, a trial each."""
    person = SimulatedSubject(SubjectSettings(SPEECH8[:channels], sfreq, strength), seed)
    streams = [Stream(EEG, sfreq, tuple(map(Channel, SPEECH8[:channels])))]
    streams += [Stream(MOTION, MOTION_SFREQ, MOTION_CHANNELS)] * motion
    header = Header(subject, "2026-01-01T09:00:00", "live", Device("Sim", tuple(streams), True))
    with SessionWriter.create(data_dir, header, protocol and protocol_text(protocol)) as writer:
        writer.start_take(0.0, "sim", None)
        now, written = 0.0, {EEG: 0, MOTION: 0}

        def advance(seconds):
            nonlocal now
            now += seconds
            for stream, generate in zip(
                streams, (person.next_eeg, person.next_motion), strict=False
            ):
                times = np.arange(written[stream.name], int(now * stream.sfreq)) / stream.sfreq
                written[stream.name] += len(times)
                writer.append(stream.name, times, times, generate(len(times)))

        for block, words in enumerate(blocks, 1):
            writer.log(ev.BlockStarted(now, block, block, feedback=False))
            advance(_LEAD_SECONDS)
            for trial, word in enumerate(words, 1):
                for repetition in range(repetitions):
                    onset = now + repetition * _SPACING_SECONDS
                    person.cue(onset, imagine=word != ev.REST, feedback=False)
                    writer.log(ev.Cue(onset, block, trial, repetition + 1, word, 2.0, onset))
                advance(repetitions * _SPACING_SECONDS)
            advance(1.0)
            writer.log(ev.BlockEnded(now, block, "completed"))
        writer.log(ev.SessionEnded(now, "complete"))
    return Session(writer.session.path)


def logged(session, *events):
    with SessionWriter(session.path) as writer:
        for event in events:
            writer.log(event)
    return Session(session.path)


@contextmanager
def stored(session, stream=EEG):
    """(samples, channels), written back afterwards."""
    samples = session.samples(1, stream)
    values = samples.read(0, len(samples))
    yield values
    values.tofile(samples.values_path)


def plant(session, shape, stream=EEG, *, start=0.0, words=("LEFT", "RIGHT")):
    """Adds `shape(sfreq)`, as (samples, channels), `start` seconds after each cue of `words`."""
    sfreq = session.samples(1, stream).stream.sfreq
    with stored(session, stream) as values:
        for cue in (cue for block in session.blocks for cue in block.cues if cue.word in words):
            first, added = round((cue.time + start) * sfreq), shape(sfreq)
            values[first : first + len(added)] += added
    return session


def plant_blinks(session, rng):
    """In seven of ten imagined epochs."""
    pattern = Conductor(session.eeg.names).blink()

    def blink(sfreq):
        wait = np.zeros(round(rng.uniform(0.2, 1.2) * sfreq))
        height = rng.uniform(150, 280) * (rng.random() < 0.7)
        return np.outer([*wait, *height * np.hanning(round(0.33 * sfreq))], pattern)

    return plant(session, blink, start=0.25)


def plant_motion(session, rng):
    """A nod of twice the sensors' noise, which does not reach the EEG."""

    def nod(sfreq):
        sway = np.sin(np.linspace(0, 4 * np.pi, round(2 * sfreq)) + rng.uniform(0, 2 * np.pi))
        return np.outer(sway, [8, 0, 0, 0, 600, 0, 0, 0, 0])

    return plant(session, nod, MOTION, start=0.25)


def plant_band(session, rng, low_hz, high_hz, uv, *, start=0.25, seconds=2.0, **which):
    """Noise of `uv` RMS on the last channel."""
    sos = signal.butter(8, (low_hz, high_hz), "bandpass", output="sos", fs=session.eeg.sfreq)

    def burst(sfreq):
        count = round(seconds * sfreq)
        noise = signal.sosfilt(sos, rng.normal(size=2 * count))[count:]
        noise *= uv / noise.std() * signal.windows.tukey(count, 0.3)
        return np.outer(noise, np.eye(len(session.eeg.names))[-1])

    return plant(session, burst, start=start, **which)


def plant_muscle(session, rng):
    return plant_band(session, rng, 35, min(200, 0.47 * session.eeg.sfreq), uv=3.0)


def plant_drift(session, rng):
    """One electrode grows noisier below 25 Hz all through the session."""
    sos = signal.butter(8, 25, output="sos", fs=session.eeg.sfreq)
    with stored(session) as values:
        noise = signal.sosfilt(sos, rng.normal(size=len(values)))
        values[:, 0] += np.linspace(0, 15, len(values)) * noise / noise.std()
    return session


def rest_first(blocks, trials=12, seed=0):
    """Mostly rest early and mostly words late, though the middle blocks hold both."""
    count = blocks * trials
    lateness = np.arange(count) / count + np.random.default_rng(seed).normal(0, 0.15, count)
    words = np.where(lateness > np.median(lateness), "LEFT", ev.REST)
    return words.reshape(blocks, trials).tolist()


PLANTS = {
    "blinks": plant_blinks,
    "motion": plant_motion,
    "muscle": plant_muscle,
    "time": plant_drift,
}


def confounded_session(data_dir, kind, blocks, seed=0, **options):
    """The subject imagines nothing, so only the confound carries the class."""
    order = (rest_first if kind == "time" else shuffled_blocks)(blocks, seed=seed)
    session = made_session(data_dir, order, seed=seed, **options)
    return PLANTS[kind](session, np.random.default_rng(seed))
