"""The events that open and close each imported block."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from unspoken.exchange.importing.channels import eeg_names
from unspoken.exchange.importing.recording import ExportedBlock, Recording
from unspoken.monitoring.blink_model import BlinkModel
from unspoken.store import events as ev


@dataclass
class BlockBoundaries:
    """The events to log before and after one block's cues. Each block's take starts at time 0."""

    opening: list[ev.Event] = field(default_factory=list)
    closing: list[ev.Event] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def boundaries(recordings: Sequence[Recording]) -> list[BlockBoundaries]:
    """The opening and closing events of each recording's block.

    An export of ours gets back the operator's choices, on which its predictions rest.
    """
    facts = _facts(recordings)
    # Step 0 stays the step of questions.
    steps = sorted({0, *(fact.step for fact in facts)})
    numbers = {fact.block: number for number, fact in enumerate(facts, 1)}
    names = eeg_names(recordings[0])
    chosen, blink_model = ev.ChannelsChosen(0.0, names), None
    excluded: set[int] = set()
    found = []
    for number, (recording, fact) in enumerate(zip(recordings, facts, strict=True), 1):
        edges, end = BlockBoundaries(), recording.signal.end
        before = {numbers[n] for n in fact.excluded_before if numbers.get(n, number) < number}
        edges.opening += [ev.BlockExcluded(0.0, n, n in before) for n in sorted(before ^ excluded)]
        excluded = before
        decoded = tuple(name for name in fact.decoded if name in names) or names
        now = ev.ChannelsChosen(0.0, decoded, tuple(name for name in fact.bad if name in names))
        if now != chosen:
            edges.opening.append(chosen := now)
        if fact.blink_model and fact.blink_model != blink_model:
            blink_model = fact.blink_model
            if _fits(fact, recording):
                edges.opening.append(ev.BlinkModelChosen(0.0, blink_model, "automatic"))
            else:
                edges.warnings.append("The blink model does not fit the channels, and is left out.")
        step = steps.index(fact.step)
        edges.opening.append(
            ev.BlockStarted(0.0, number, step, fact.feedback, None, fact.practice, fact.condition)
        )
        edges.closing.append(ev.BlockEnded(end, number, fact.outcome or "stopped"))
        found.append(edges)
    if any(each.exported for each in recordings) and not from_one_export(recordings):
        found[0].warnings.append(
            "The files are not the runs of one export in their order, so its protocol and the "
            "operator's choices were not restored."
        )
    finally_excluded = {number for number, fact in enumerate(facts, 1) if fact.excluded}
    found[-1].closing += [
        ev.BlockExcluded(end, number, number in finally_excluded)
        for number in sorted(finally_excluded ^ excluded)
    ]
    return found


def from_one_export(recordings: Sequence[Recording]) -> bool:
    """Whether the recordings are runs that Unspoken exported, in their order."""
    numbers = [each.exported.block for each in recordings if each.exported]
    return len(numbers) == len(recordings) and numbers == sorted(set(numbers))


def _facts(recordings: Sequence[Recording]) -> list[ExportedBlock]:
    if from_one_export(recordings):
        return [replace(each.exported, bad=each.bad) for each in recordings if each.exported]
    # A model needs the same channels in every block, so one that is bad anywhere is left out.
    bad = tuple(dict.fromkeys(name for each in recordings for name in each.bad))
    good = tuple(name for name in eeg_names(recordings[0]) if name not in bad)
    return [
        ExportedBlock(number, number, outcome="completed", decoded=good, bad=bad)
        for number in range(1, len(recordings) + 1)
    ]


def _fits(fact: ExportedBlock, recording: Recording) -> bool:
    try:
        model = BlinkModel.from_json(fact.blink_model or {})
    except ValueError:
        return False
    return set(model.channels) <= set(eeg_names(recording))
