"""The check for a difference in head motion between the classes."""

from dataclasses import replace

import numpy as np

from unspoken.analysis.audit.check import (
    TOO_FEW_TRIALS,
    Check,
    against_guessing,
    contrast,
    tested,
    untestable,
)
from unspoken.analysis.data.dataset import Dataset
from unspoken.analysis.evaluation.evaluate import cross_validated_accuracy, forward_test
from unspoken.analysis.evaluation.models import Models
from unspoken.analysis.evaluation.splits import require_enough_trials
from unspoken.arrays import Floats
from unspoken.errors import SessionError
from unspoken.progress import Progress, part
from unspoken.store.samples import SampleFile
from unspoken.store.session import Session
from unspoken.store.streams import MOTION

_EFFECT = "balanced accuracy from the motion sensors alone"
# Motion packets are stamped less evenly than EEG, and a short gap does not hide a movement.
_LONGEST_GAP_PERIODS = 4


def check_motion(session: Session, dataset: Dataset, progress: Progress) -> Check:
    """Test whether the motion sensors alone tell the classes apart.

    Two tests run, with Bonferroni's correction: the filter-bank detector on the motion channels,
    and a comparison of each channel's mean and spread, which the detector's filters would remove.
    """
    if not any(stream.name == MOTION for stream in session.header.device.streams):
        return untestable("motion", _EFFECT, "the session has no motion stream")
    motion = _motion_dataset(session, dataset)
    if len(motion) < len(dataset) / 2:
        return untestable("motion", _EFFECT, "the motion stream is missing for most epochs")
    if not np.ptp(motion.epochs, axis=2).any():
        return untestable("motion", _EFFECT, "the motion sensors are flat")
    direct = contrast(motion, _posture_and_movement(motion))
    if not direct:
        return untestable("motion", _EFFECT, TOO_FEW_TRIALS)
    try:
        require_enough_trials(motion)
        models = Models(motion, "fbcsp", band_ratios=False)
        accuracy = cross_validated_accuracy(motion, models, part(progress, 0, 0.6))
        test, _ = forward_test(motion)
        decoded = test.p_value(models.scores_of_each(test.splits, part(progress, 0.6, 1)))
    except SessionError:
        accuracy = None
    if accuracy is None:
        return untestable("motion", _EFFECT, "the motion stream is too slow or too poor to decode")
    how = (
        f"the motion sensors alone score {accuracy:.0%}"
        if decoded <= direct.p_values.min() and accuracy > 0.5
        else "the motion sensors' readings differ from one class to the other"
    )
    return tested(
        "motion",
        _EFFECT,
        accuracy,
        min(2 * min(decoded, direct.p_values.min()), 1),
        found=f"The classes differ in head motion or posture: {how}. Movement reaches the "
        "electrodes too. Ask the participant to keep still, and offer a headrest.",
        clear=f"The motion sensors alone score {against_guessing(accuracy)}",
    )


def _motion_dataset(session: Session, dataset: Dataset) -> Dataset:
    """Cut the dataset's windows from the motion stream, dropping those with a gap."""
    files = {block.number: session.samples(block.take, MOTION) for block in session.blocks}
    stream = next(iter(files.values())).stream
    offsets = np.array(dataset.window.offsets(stream.sfreq)) / stream.sfreq
    epochs = np.array(
        [
            _sampled(files[block], time + offsets)
            for block, time in zip(dataset.blocks.tolist(), dataset.times, strict=True)
        ]
    )
    motion = replace(dataset, epochs=epochs, sfreq=stream.sfreq, channels=stream.names)
    motion = motion.only(np.isfinite(epochs).all(axis=(1, 2)))
    if not len(motion):
        return motion
    # The sensors' scales differ a thousandfold. Unless they are equalised, the detector treats the
    # weakest channels as flat.
    spreads = motion.epochs.std(axis=2).mean(axis=0)[:, None]
    return replace(motion, epochs=motion.epochs / np.where(spreads > 0, spreads, 1))


def _sampled(samples: SampleFile, moments: Floats) -> Floats:
    """Interpolate the stream to (channels, moments), or return all NaN if it has a gap there."""
    first = max(samples.first_from(moments[0]) - 1, 0)
    stop = min(samples.first_from(moments[-1]) + 1, len(samples))
    times = samples.times(first, stop)
    steps = np.diff(np.concatenate([moments[:1], times, moments[-1:]]))
    if not len(times) or steps.max() > _LONGEST_GAP_PERIODS / samples.stream.sfreq:
        return np.full((len(samples.stream.channels), len(moments)), np.nan)
    return np.array([np.interp(moments, times, each) for each in samples.read(first, stop).T])


def _posture_and_movement(motion: Dataset) -> Floats:
    """Each channel's mean and standard deviation, as (epochs, 2 × channels)."""
    pad = round(motion.window.pad_seconds * motion.sfreq)
    window = motion.epochs[..., pad : motion.epochs.shape[2] - pad]
    return np.hstack([window.mean(axis=2), window.std(axis=2)])
