"""The search for a window start, and then for K and C (Cavallini 2023, section 3.4.2)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from unspoken.analysis.data.dataset import Dataset, load_dataset
from unspoken.analysis.data.epoched import fitted_window
from unspoken.analysis.data.epochs import Window
from unspoken.analysis.evaluation.grid import Setting
from unspoken.analysis.evaluation.models import Models
from unspoken.analysis.evaluation.provenance import fair_protocol
from unspoken.analysis.evaluation.splits import Split, tested_rows, trainable, trial_splits
from unspoken.analysis.statistics.metrics import balanced_accuracy
from unspoken.arrays import Floats, Ints
from unspoken.progress import Progress, part, shared
from unspoken.protocols.model import Decoder, Protocol
from unspoken.store.session import Session

WINDOW_STARTS_SECONDS = (-0.75, -0.5, -0.25, 0.0, 0.25, 0.5)
GRID = tuple(Setting(k, c) for k in (20, 40, 60, 80, 110, 140, 200) for c in (0.5, 1.0, 5.0))
WINDOW_SHARE = 0.7
_FOLDS = 5


@dataclass(frozen=True)
class Choice:
    """The window start, number of features K and SVC penalty C that a search chose."""

    window_start_seconds: float
    k: int
    c: float


def window_starts(protocol: Protocol) -> list[float]:
    """The window starts to try, nearest to the protocol's first, so that it wins a tie."""
    own = protocol.decoder.window_start_seconds
    if protocol.decodes_words:
        # Moving these windows could take in the cue or the feedback, which reveal the word.
        return [own]
    starts = sorted({own, *WINDOW_STARTS_SECONDS}, key=lambda start: (abs(start - own), start))
    # The audit judges the protocol's window, so no other may take in a cue that this one avoids.
    return [s for s in starts if cue_in(protocol, own) or not cue_in(protocol, s)]


def session_starts(session: Session) -> list[float]:
    """The `window_starts` of the session's protocol that any imported epochs hold."""
    protocol = fair_protocol(session)[0]
    rest = protocol.decoder.window_seconds, protocol.decoder.pad_seconds
    return [s for s in window_starts(protocol) if fitted_window(session, s, *rest) == (s, *rest)]


def settings(usual: Decoder) -> list[Setting]:
    """The pairs of K and C to try, the protocol's own first."""
    return list(dict.fromkeys([Setting(usual.k, usual.c), *GRID]))


def load_for_search(session: Session, classes: tuple[str, str] | None = None) -> Dataset:
    """Load epochs that span every candidate window, so that all use the same trials."""
    usual, sfreq = fair_protocol(session)[0].decoder, session.eeg.sfreq
    starts = session_starts(session)
    # Counted in whole samples, because each window rounds its own edges.
    reach = round(max(starts) * sfreq) - round(min(starts) * sfreq)
    seconds = (reach + round(usual.window_seconds * sfreq)) / sfreq
    window = Window(min(starts), seconds, usual.pad_seconds)
    return load_dataset(session, classes=classes, window=window, flag_blinks=False)


def models_at(dataset: Dataset, start_seconds: float, decoder: str | None) -> Models:
    """Prepare a decoder for the window that starts at `start_seconds`."""
    return Models(dataset.within(_window_at(dataset, start_seconds)), decoder)


def inner_splits(dataset: Dataset, rows: Ints | None = None) -> list[Split]:
    """Five trial-wise folds among `rows`, or none if a fold has too few trials to train on."""
    splits = trial_splits(dataset, _FOLDS, rows)
    return splits if all(trainable(dataset, split.train) for split in splits) else []


def window_merits(
    dataset: Dataset, models: Models, searches: Sequence[Sequence[Split]], progress: Progress
) -> list[float]:
    """One window's accuracy in each of several cross-validations, or 0 for an empty one.

    They are scored in one call, so that they share the filtering.
    """
    scores = iter(models.scores_of_each([each for own in searches for each in own], progress))
    return [
        _merit(dataset, own, np.concatenate([next(scores) for _ in own])) if own else 0.0
        for own in searches
    ]


def setting_merits(
    dataset: Dataset,
    models: Models,
    splits: Sequence[Split],
    candidates: Sequence[Setting],
    progress: Progress,
) -> Floats:
    """The cross-validated accuracy of each K and C, as (candidates,)."""
    if not splits:
        return np.zeros(len(candidates))
    scores = np.hstack(models.grid_scores(splits, candidates, progress))
    return np.array([_merit(dataset, splits, own) for own in scores])


def nested_scores(
    dataset: Dataset, splits: Sequence[Split], decoder: str, progress: Progress
) -> list[tuple[Floats, Choice]]:
    """Score each split with the window, K and C that its training epochs alone choose.

    Returns the (test epochs,) scores and the choice for each. The windows are the outer loop, so
    that only one window's filtered epochs are in memory at a time.
    """
    starts = [s for s in window_starts(dataset.protocol) if dataset.holds(_window_at(dataset, s))]
    candidates = settings(dataset.protocol.decoder)
    inner = [inner_splits(dataset, split.train) for split in splits]
    merits = []
    for start, own in shared(starts, part(progress, 0, WINDOW_SHARE)):
        merits.append(window_merits(dataset, models_at(dataset, start, decoder), inner, own))
    chosen_starts = np.take(starts, np.argmax(merits, axis=0))

    results: dict[int, tuple[Floats, Choice]] = {}
    prepared_start = None
    for index, own in shared(np.argsort(chosen_starts).tolist(), part(progress, WINDOW_SHARE, 1)):
        start = float(chosen_starts[index])
        if start != prepared_start:
            models, prepared_start = models_at(dataset, start, decoder), start
        best = candidates[setting_merits(dataset, models, inner[index], candidates, own).argmax()]
        results[index] = models.scores(splits[index], best), Choice(start, *best)
    return [results[index] for index in range(len(splits))]


def cue_in(protocol: Protocol, start: float) -> str | None:
    """How the classes' cues differ within the window that starts then. None if they do not."""
    window = start, start + protocol.decoder.window_seconds
    return protocol.facts.cue_within(protocol, window, feedback=protocol.blocks.feedback > 0)


def _window_at(dataset: Dataset, start_seconds: float) -> Window:
    return replace(Window.of(dataset.protocol.decoder), start_seconds=start_seconds)


def _merit(dataset: Dataset, splits: Sequence[Split], scores: Floats) -> float:
    """Balanced accuracy for ranking settings. The best is biased, so never show it as a result."""
    return balanced_accuracy(dataset.is_second_class[tested_rows(splits)], scores) or 0.0
