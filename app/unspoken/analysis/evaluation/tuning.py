"""Chooses a participant's window, K and C for their next session."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from unspoken.analysis.data.dataset import Dataset
from unspoken.analysis.evaluation import search
from unspoken.analysis.evaluation.provenance import fair_protocol, fingerprints, own_protocol
from unspoken.analysis.evaluation.splits import require_enough_trials
from unspoken.decoding.decoders import resolve
from unspoken.errors import SessionError
from unspoken.progress import Progress, part, shared
from unspoken.store.session import Session
from unspoken.store.tunings import SavedTuning


@dataclass(frozen=True)
class Tuning:
    """The chosen window start, K and C, and the data that chose them.

    It holds no accuracy, because the best of many settings scores too high on the data that chose
    it.
    """

    window_start_seconds: float
    k: int
    c: float
    paradigm: str
    decoder: str
    subject: str
    sessions: tuple[str, ...]
    epochs: int
    trials: int
    simulated: bool
    warnings: tuple[str, ...]


def tune(sessions: Sequence[Session], *, progress: Progress | None = None) -> Tuning:
    """Choose the window start, and then K and C, on sessions of one participant and paradigm.

    Each session is cross-validated on its own, as the next one will train its own model, and is
    weighted by its number of trials. The sessions are read one at a time. Nothing is saved.
    """
    _require_alike(sessions)
    part(progress, 0, 1)(0)
    protocol = fair_protocol(sessions[-1])[0]
    if protocol.decodes_words:
        raise SessionError(
            f"The window, K and C serve detection, and a {protocol.paradigm} session has none. "
            "Use `unspoken tune-adaptation` for syllables, or `unspoken select-commands`."
        )
    decoder = resolve(protocol.decoder.name)
    starts, candidates = search.window_starts(protocol), search.settings(protocol.decoder)
    # Only the starts that every session allows lie within the epochs of all.
    allowed = [search.session_starts(each) for each in sessions]
    starts = [start for start in starts if all(start in own for own in allowed)]

    by_start, epochs, trials = np.zeros(len(starts)), 0, 0
    warnings: list[str] = []
    for session, own in shared(sessions, part(progress, 0, search.WINDOW_SHARE)):
        dataset = _load(session)
        splits = search.inner_splits(dataset)
        for index, (start, step) in enumerate(shared(starts, own)):
            models = search.models_at(dataset, start, decoder)
            (merit,) = search.window_merits(dataset, models, [splits], step)
            by_start[index] += dataset.trial_count * merit
        epochs, trials = epochs + len(dataset), trials + dataset.trial_count
        warnings += [f"{session.path.name}: {warning}" for warning in dataset.warnings]
    start = starts[by_start.argmax()]

    by_setting = np.zeros(len(candidates))
    for session, own in shared(sessions, part(progress, search.WINDOW_SHARE, 1)):
        dataset = _load(session)
        models, splits = search.models_at(dataset, start, decoder), search.inner_splits(dataset)
        merits = search.setting_merits(dataset, models, splits, candidates, own)
        by_setting += dataset.trial_count * merits
    best = candidates[by_setting.argmax()]
    return Tuning(
        window_start_seconds=start,
        k=best.k,
        c=best.c,
        paradigm=protocol.paradigm,
        decoder=decoder,
        subject=sessions[0].header.subject,
        sessions=tuple(str(session.path) for session in sessions),
        epochs=epochs,
        trials=trials,
        simulated=sessions[0].simulated,
        warnings=tuple(warnings),
    )


def saved_form(tuning: Tuning, sessions: Sequence[Session]) -> SavedTuning:
    """The record to store for a tuning, with fingerprints of the `sessions` that chose it."""
    return SavedTuning(
        window_start_seconds=tuning.window_start_seconds,
        k=tuning.k,
        c=tuning.c,
        paradigm=tuning.paradigm,
        sessions=tuple(session.path.name for session in sessions),
        date=date.today().isoformat(),
        decoder=tuning.decoder,
        simulated=tuning.simulated,
        fingerprints=tuple(sorted(set().union(*map(fingerprints, sessions)))),
    )


def _load(session: Session) -> Dataset:
    dataset = search.load_for_search(session)
    require_enough_trials(dataset)
    return dataset


def _require_alike(sessions: Sequence[Session]) -> None:
    if not sessions:
        raise SessionError("There is no session to tune on. Give at least one.")
    for what, values in (
        ("participant", {session.header.subject for session in sessions}),
        ("paradigm", {str(own_protocol(session).paradigm) for session in sessions}),
        ("kind of signal", {"simulated" if each.simulated else "recorded" for each in sessions}),
    ):
        if len(values) > 1:
            raise SessionError(
                f"A tuning serves one {what}, and these sessions have: "
                f"{', '.join(sorted(values))}. Tune each on its own."
            )
    seen: set[str] = set()
    for session in sessions:
        if not seen.isdisjoint(own := fingerprints(session)):
            raise SessionError(
                f"{session.path} holds the same signal as another of these sessions, as a replay "
                "or a copy does. Give each recording once."
            )
        seen |= own
