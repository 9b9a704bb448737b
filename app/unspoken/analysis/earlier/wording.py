"""The earlier sessions that a session builds on, in words and for JSON."""

from typing import Any

from unspoken.analysis.report.wording import counted
from unspoken.store.events import EarlierChosen, ModelTrained
from unspoken.store.references import present_path
from unspoken.store.session import Session

_FELL_BACK = "Earlier days did worse on today's trials, so the detector uses today's alone."


def model_in_words(model: ModelTrained) -> str:
    """What a model made of the earlier sessions that it was given."""
    if model.fell_back:
        return _FELL_BACK
    return f"Builds on {counted(len(model.earlier), 'earlier session')}."


def earlier_fields(session: Session) -> dict[str, Any]:
    """The paths of the sessions that were used, and of those that were not with the reasons."""
    chosen = session.ledger.earlier or EarlierChosen(0.0, ())
    return {
        "earlier": [present_path(each.path, session.path) for each in chosen.used],
        "earlier_left_out": [
            {"session": present_path(each.path, session.path), "reason": each.reason}
            for each in chosen.left_out
        ],
    }
