"""Choosing the update coefficients for a group or a person, from their stored sessions."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import combinations
from pathlib import Path
from typing import Literal

import numpy as np

from unspoken.analysis.evaluation.provenance import fingerprints
from unspoken.analysis.statistics.paired import Anova, PairedT, paired_t, repeated_anova
from unspoken.analysis.syllables.held_out import HeldOutGain, held_out
from unspoken.analysis.syllables.replays import GainMaps, Pair, Replays, phases_of, replay_session
from unspoken.decoding.lda.grid import COEFFICIENTS
from unspoken.errors import SessionError
from unspoken.progress import Progress, shared
from unspoken.protocols.files import load_protocol
from unspoken.protocols.model import Protocol
from unspoken.protocols.paradigms.syllables import Syllables
from unspoken.store.adaptations import SavedAdaptation, save_adaptation
from unspoken.store.session import Session

_CONDITIONS = ("static", "group", "own")


@dataclass(frozen=True)
class Person:
    """One participant's tuning. Only a later session can score `pair`, as all these chose it."""

    subject: str
    sessions: tuple[str, ...]
    pair: Pair
    held_out: HeldOutGain | None


@dataclass(frozen=True)
class AdaptationTuning:
    """A map has a row for each UCμ and a column for each UCΣ of `coefficients`.

    The maps chose `pair`, so their best cell flatters it. `tests` and `anova` compare held-out
    figures across people.
    """

    paradigm: str
    simulated: bool
    recordings: int
    coefficients: list[float]
    gain_map: list[list[float]]
    consistency_map: list[list[int]]
    bias_map: list[list[float]]
    pair: Pair
    people: tuple[Person, ...]
    tests: tuple[PairedT, ...]
    anova: Anova | None
    warnings: tuple[str, ...]


def tune_adaptation(
    sessions: Sequence[Session],
    *,
    calibration_blocks: int | None = None,
    progress: Progress | None = None,
) -> AdaptationTuning:
    """A session that ran no protocol is cut into windows as `syllables` would cut it."""
    sessions = sorted(sessions, key=lambda session: (session.header.created, session.path))
    _check_comparable(sessions)
    phases = [phases_of(session, calibration_blocks) for session in sessions]
    by_person: dict[str, dict[str, Replays]] = {}
    for (session, blocks), own in shared(list(zip(sessions, phases, strict=True)), progress):
        replays = replay_session(session, protocol_of(session), blocks, own)
        by_person.setdefault(session.header.subject, {})[str(session.path)] = replays
    people = tuple(_person(subject, by_person) for subject in sorted(by_person))
    maps = GainMaps.of([each for own in by_person.values() for each in own.values()])
    tests, anova = _across_people([person.held_out for person in people if person.held_out])
    return AdaptationTuning(
        paradigm=protocol_of(sessions[0]).paradigm,
        simulated=sessions[0].simulated,
        recordings=len(sessions),
        coefficients=COEFFICIENTS.tolist(),
        gain_map=maps.gain.tolist(),
        consistency_map=maps.consistency.tolist(),
        bias_map=maps.bias_change.tolist(),
        pair=maps.best,
        people=people,
        tests=tests,
        anova=anova,
        warnings=tuple(
            f"{person.subject} has too few control trials to hold any out, so no gain is given."
            for person in people
            if not person.held_out
        ),
    )


def save_pairs(tuning: AdaptationTuning, whose: Literal["own", "group"]) -> list[Path]:
    """Save the chosen coefficients for each participant's next adaptive session."""
    saved = []
    for person in tuning.people:
        pair, today = person.pair if whose == "own" else tuning.pair, date.today().isoformat()
        entry = SavedAdaptation(
            pair.uc_mean, pair.uc_covariance, tuning.paradigm, whose, today, tuning.simulated
        )
        folders = sorted({Path(path).parent for path in person.sessions})
        saved += [save_adaptation(folder, entry) for folder in folders]
    return saved


def protocol_of(session: Session) -> Protocol:
    """The session's stored protocol, or the syllables one for an import."""
    return load_protocol(session.protocol_path or Syllables().defaults_file())


def _check_comparable(sessions: Sequence[Session]) -> None:
    if not sessions:
        raise SessionError("Tuning needs a session. Choose at least one.")
    if len({session.simulated for session in sessions}) > 1:
        raise SessionError("Simulated and real sessions cannot be tuned together. Give one kind.")
    if len(paradigms := {protocol_of(session).paradigm for session in sessions}) > 1:
        raise SessionError(
            f"These sessions ran {' and '.join(sorted(paradigms))}. Tune one paradigm at a time."
        )
    prints = [(session, fingerprints(session)) for session in sessions]
    for (one, its), (other, theirs) in combinations(prints, 2):
        if its & theirs:
            raise SessionError(
                f"{one.path} and {other.path} hold the same signal, so neither could be held out "
                "from the other. Leave one out."
            )


def _person(subject: str, by_person: dict[str, dict[str, Replays]]) -> Person:
    own = list(by_person[subject].values())
    others = [each for name, rest in by_person.items() if name != subject for each in rest.values()]
    return Person(subject, tuple(by_person[subject]), GainMaps.of(own).best, held_out(own, others))


def _across_people(people: Sequence[HeldOutGain]) -> tuple[tuple[PairedT, ...], Anova | None]:
    if len(people) < 2:
        return (), None
    tables = {
        measure: np.array(
            [[getattr(getattr(each, name), measure) for name in _CONDITIONS] for each in people]
        )
        for measure in ("accuracy", "bias")
    }
    tests = tuple(
        paired_t(measure, (_CONDITIONS[late], _CONDITIONS[early]), table[:, late], table[:, early])
        for measure, table in tables.items()
        for early, late in combinations(range(len(_CONDITIONS)), 2)
    )
    return tests, repeated_anova(tables["accuracy"])
