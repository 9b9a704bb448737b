"""A block's questions, as rows of its events table. Their words stay out unless asked for."""

from collections.abc import Iterator
from typing import Any

from unspoken.analysis.talk.record import exchanges
from unspoken.store.block import Block
from unspoken.store.session import Session

QUESTION, OPTION, ANSWER = "question", "option_cue", "answer"
TALK_TYPES = {
    QUESTION: "A question was shown. `word` has its number, or its text if that was exported.",
    OPTION: "A go-cue for the option in `word`, to be imagined only if it is the answer.",
    ANSWER: "The question ended. `prediction` says how; `word` and `probability` are its answer's.",
}


def talk_events(
    session: Session, block: Block, *, with_text: bool
) -> Iterator[tuple[float, str, dict[str, Any]]]:
    """The time, the type and the other columns of each row."""
    for each in exchanges(session):
        asked, ended = each.asked, each.ended
        if asked.block != block.number:
            continue
        numbered = [f"option {number}" for number in range(1, len(asked.options) + 1)]
        names = asked.options if with_text else numbered
        title = asked.text if with_text else f"question {asked.question}"
        known = "" if asked.known is None else f" (known answer: {names[asked.known - 1]})"
        yield asked.time, QUESTION, {"word": title + known}
        for cue in each.cues:
            # As for any other cue, the exported score is above 0 for NONE.
            score = None if cue.score is None else -cue.score
            columns = {"score": score, "unscored": cue.reason, "model": block.model}
            yield cue.time, OPTION, {"word": names[cue.option - 1], **columns}
        if ended:
            answer: dict[str, Any] = {"prediction": ended.outcome}
            if ended.option:
                share = ended.probabilities[ended.option - 1]
                answer |= {"word": names[ended.option - 1], "probability": share}
            yield ended.time, ANSWER, answer
