"""The pages of text that the subject sees between blocks."""

from unspoken.analysis.data.scores import BlockScore
from unspoken.engine.display.screen import Scene
from unspoken.protocols.model import Protocol
from unspoken.protocols.phrases import phrase, word_in
from unspoken.protocols.schedule import Step


def break_scene(
    protocol: Protocol,
    step: Step,
    steps: int,
    last: BlockScore | None,
    *,
    now: float,
    until: float | None,
) -> Scene:
    """The page before a block. Without a `last` block, it is the welcome."""
    language = protocol.language
    coming = phrase(language, "block", step=step.number, steps=steps)
    if step.practice or step.feedback:
        coming += f" · {phrase(language, 'practice' if step.practice else 'with_feedback')}"
    lines = [] if last else _instructions(protocol)
    if last and last.feedback and last.epochs:
        lines.append(phrase(language, "score", right=last.right, total=last.epochs))
    elif step.feedback:
        lines.append(protocol.facts.phrase(protocol, "feedback"))
    title = protocol.facts.phrase(protocol, "rest_title" if last else "welcome")
    legend = not protocol.facts.self_paced
    return Scene(
        now, "text", title=title, lines=(*lines, coming), legend=legend, countdown_to=until
    )


def legend_words(protocol: Protocol) -> list[str]:
    """The words whose cues the legend shows. Syllables and answers need none."""
    facts = protocol.facts
    return [] if facts.continuous or facts.paired else [word.text for word in protocol.words]


def _instructions(protocol: Protocol) -> list[str]:
    language, lines = protocol.language, [protocol.facts.instructions(protocol)]
    # The legend cannot be heard, and only an arrow's meaning is large in it.
    in_legend = not protocol.display.heard and all(word.arrow for word in protocol.words)
    if not in_legend and not protocol.facts.paired:
        words = ", ".join(word_in(language, word.text) for word in protocol.words)
        lines.append(phrase(language, "words", words=words))
    return [*lines, protocol.facts.phrase(protocol, "still")]


def pause_scene(protocol: Protocol, now: float) -> Scene:
    """The page shown during a pause."""
    title, line = (phrase(protocol.language, key) for key in ("paused", "paused_line"))
    return Scene(now, "text", title=title, lines=(line,))


def ready_scene(protocol: Protocol, now: float, until: float) -> Scene:
    """The countdown from a pause to the cues."""
    return Scene(now, "text", title=phrase(protocol.language, "get_ready"), countdown_to=until)


def end_scene(protocol: Protocol, last: BlockScore | None, *, complete: bool, now: float) -> Scene:
    """The page shown once the session is over."""
    language = protocol.language
    lines = [phrase(language, "finished_line")]
    if last and last.feedback and last.epochs:
        lines.insert(0, phrase(language, "score", right=last.right, total=last.epochs))
    title = phrase(language, "finished" if complete else "stopped")
    return Scene(now, "text", title=title, lines=tuple(lines))
