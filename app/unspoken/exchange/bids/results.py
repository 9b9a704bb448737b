"""How the live predictions fared, as a derivative data set."""

from dataclasses import asdict
from typing import Any

from unspoken.analysis.data.origin import early_end
from unspoken.analysis.data.overview import comparison_fields
from unspoken.analysis.data.scores import block_scores, session_score
from unspoken.analysis.statistics.chance import ALPHA
from unspoken.analysis.syllables.measures import control_score
from unspoken.store.events import ModelTrained
from unspoken.store.session import Session
from unspoken.text import SIMULATED_NOTICE

FOLDER = "derivatives/unspoken"
_MEANING = (
    "Predictions made while the session ran, each by a model of earlier trials only. "
    "Accuracies are balanced. `overall` covers every block with predictions, excluded ones too. "
    "Its p-value swaps the labels of whole trials within blocks, or of paired cues within their "
    f"trial, and `above_chance` means p <= {ALPHA}. `chance_upper` treats epochs as independent, "
    "which makes it too lenient. "
    "None of this shows that the decoder used brain activity rather than eyes or muscles."
)


def summary(session: Session) -> dict[str, Any]:
    """The content of results.json: the overall score and the models."""
    overall, control = session_score(session), control_score(session.blocks)
    comparison = comparison_fields(session)
    return {
        "Description": f"{SIMULATED_NOTICE} {_MEANING}" if session.simulated else _MEANING,
        "simulated": session.simulated,
        "origin": session.header.origin,
        "complete": session.complete,
        "stopped_on_own_scores": bool(early_end(session)),
        "overall": asdict(overall) | {"verdict": overall.verdict} if overall else None,
        "control": asdict(control) if control else None,
        "models": [_model_fields(model) for model in session.ledger.models.values()],
    } | ({"comparison": comparison} if comparison else {})


def _model_fields(model: ModelTrained) -> dict[str, Any]:
    # The earlier sessions are only counted: their paths hold real dates, and perhaps a user's name.
    hidden = ("time", "earlier", "fell_back", "idle_take")
    fields = {key: value for key, value in asdict(model).items() if key not in hidden}
    earlier = {"earlier": len(model.earlier), "fell_back": model.fell_back}
    return fields | earlier if model.earlier else fields


def block_table(session: Session) -> list[dict[str, Any]]:
    """The rows of blocks.tsv: each block's live score."""
    ledger = session.ledger
    unused = ["earlier"] * (not ledger.earlier_used) + ["condition"] * (not ledger.compares)
    return [
        {key: value for key, value in asdict(score).items() if key not in unused}
        | {"trained_on": " ".join(map(str, score.trained_on)), "simulated": session.simulated}
        for score in block_scores(session)
    ]
