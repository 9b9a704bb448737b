"""Finds classes that are tied to the file, or the phase of the trial, that they came from."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise

from unspoken.analysis.data.epoched import EpochOrigin, epoch_markers
from unspoken.store.events import Cue
from unspoken.store.session import Session


@dataclass(frozen=True)
class Tie:
    """What an import's classes are tied to. If `confounds`, the order of trials cannot clear it."""

    sentence: str
    confounds: bool = True


def find_tie(session: Session, cues: Sequence[Cue], label_of: Mapping[str, str]) -> Tie | None:
    """The tie among these cues, which are in order of time. `label_of` gives each word's class."""
    labels = [label_of[cue.word] for cue in cues]
    if session.header.origin != "import" or len(set(labels)) < 2:
        return None
    if _apart(labels, [cue.block for cue in cues]):
        return Tie(
            "Each class comes from files of its own, so whatever else differs between those "
            "recordings could pass for the task. Record the classes mixed within each file."
        )
    markers = epoch_markers(session)
    origins = [found for cue in cues if cue in markers and (found := EpochOrigin.of(markers[cue]))]
    if len(origins) != len(cues):
        return None
    if _apart(labels, phases := [origin.phase or "unnamed" for origin in origins]):
        return Tie(
            f"Each class is its own phase of the trial ({', '.join(dict.fromkeys(phases))}), so "
            "what was seen, heard or done just before could pass for the task. To rule that out, "
            "compare words within one phase."
        )
    if not _apart(labels, [(c.block, o.file) for c, o in zip(cues, origins, strict=True)]):
        return None
    if all(earlier != later for earlier, later in pairwise(labels)):
        return Tie(
            "Each class comes from a file of its own, and they always take turns, as the phases of "
            "a trial do. What was seen, heard or done just before could pass for the task."
        )
    return Tie(
        "Each class comes from a file of its own, so whatever was done to one file alone, such as "
        "filtering or cleaning, could pass for the task.",
        confounds=False,
    )


def _apart(labels: Sequence[str], sources: Sequence[Hashable]) -> bool:
    """Whether no two classes have a source in common."""
    own: dict[str, set[Hashable]] = {}
    for label, source in zip(labels, sources, strict=True):
        own.setdefault(label, set()).add(source)
    return all(one.isdisjoint(other) for one, other in combinations(own.values(), 2))
