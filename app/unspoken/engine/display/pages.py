"""The pages of text that the subject sees between blocks."""

from unspoken.analysis.data.scores import BlockScore
from unspoken.engine.display.screen import Scene
from unspoken.protocols.model import Protocol
from unspoken.protocols.phrases import phrase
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
    lines = [] if last else [protocol.facts.instructions(protocol), phrase(language, "still")]
    if last and last.feedback and last.epochs:
        lines.append(phrase(language, "score", right=last.right, total=last.epochs))
    elif step.feedback:
        lines.append(protocol.facts.phrase(protocol, "feedback"))
    title = protocol.facts.phrase(protocol, "rest_title" if last else "welcome")
    return Scene(now, "text", title=title, lines=(*lines, coming), legend=True, countdown_to=until)


def pause_scene(protocol: Protocol, now: float) -> Scene:
    """The page shown during a pause."""
    title, line = (phrase(protocol.language, key) for key in ("paused", "paused_line"))
    return Scene(now, "text", title=title, lines=(line,))


def end_scene(protocol: Protocol, last: BlockScore | None, *, complete: bool, now: float) -> Scene:
    """The page shown once the session is over."""
    language = protocol.language
    lines = [phrase(language, "finished_line")]
    if last and last.feedback and last.epochs:
        lines.insert(0, phrase(language, "score", right=last.right, total=last.epochs))
    title = phrase(language, "finished" if complete else "stopped")
    return Scene(now, "text", title=title, lines=tuple(lines))
