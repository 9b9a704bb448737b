"""Held-out accuracy, and live accuracy block by block."""

from unspoken.analysis.data.scores import BlockScore, block_scores
from unspoken.analysis.evaluation.evaluate import Evaluation
from unspoken.analysis.report import drawing
from unspoken.analysis.report.content import Body, Figure, Table
from unspoken.analysis.report.findings import Findings, class_names, if_possible
from unspoken.analysis.report.wording import HELD_OUT, LIVE, NOTHING, percent, runs
from unspoken.analysis.statistics.chance import p_in_words
from unspoken.progress import shared

_SPLITS = {
    "trial": "Whole trials (the result)",
    "block": "Whole blocks",
    "random": "Random epochs (leaky: for comparison only)",
}


def accuracy(findings: Findings) -> Body:
    """Build the section with each split's accuracy, and the confusion matrix."""
    rows = [
        (name, *_figures(each))
        for (split, name), progress in shared(list(_SPLITS.items()), findings.progress)
        if (each := if_possible(findings.evaluation, split, progress))
    ]
    result = findings.evaluation()
    names = class_names(result.classes)
    p_value = p_in_words(result.p_value)
    paragraphs = (
        f"Each of {result.epochs} epochs was scored by a model that had not seen its trial. "
        "Held-out accuracy is the mean of the two classes' hit rates. It differs from the live "
        "accuracy, whose models could learn only from what came before. The verdict rests on a "
        f"test of whole trials, each ranked by a model of earlier ones: {p_value}.",
        f"The literature's 1% chance bound is {percent(result.chance_upper)}. It treats "
        "repetitions as independent, which makes it too kind, so it decides nothing here.",
    )
    headings = ("What is held out", HELD_OUT, "95% interval", "AUC")
    confusion = Table(
        "Epochs by cue and by answer, with whole trials held out",
        ("Cue", *(f"Taken for {name}" for name in names), "Right"),
        tuple(
            (name, *map(str, row), percent(row[index] / sum(row)))
            for index, (name, row) in enumerate(zip(names, result.confusion, strict=True))
        ),
    )
    return Body(paragraphs, (Table("Cross-validation", headings, tuple(rows)), confusion))


def _figures(evaluation: Evaluation) -> tuple[str, ...]:
    low, high = evaluation.interval
    return percent(evaluation.accuracy), f"{100 * low:.1f}–{high:.1%}", f"{evaluation.auc:.2f}"


def accuracy_by_block(findings: Findings) -> Body:
    """Build the section with the live accuracy of each block."""
    scores = block_scores(findings.session)
    scored = [score for score in scores if score.accuracy is not None]
    if not scored:
        return Body(("No block was scored live. “Training buffers” scores them afterwards.",))
    headings = ("Block", "Kind", "Epochs", "Rejected", LIVE, "Chance bound", "Trained on")
    return Body(
        (
            "These are the answers given during the session, each by a model of earlier blocks "
            "or days. A single block is short, so its accuracy swings widely by luck.",
        ),
        (Table("Blocks", headings, tuple(map(_row, scores))),),
        (_figure(findings, scored),),
    )


def _row(score: BlockScore) -> tuple[str, ...]:
    kind = "practice" if score.practice else "feedback" if score.feedback else "calibration"
    remarks = ", excluded" * score.excluded + ", stopped" * (score.outcome != "completed")
    return (
        str(score.block),
        kind + remarks,
        str(score.epochs),
        str(score.rejected),
        percent(score.accuracy),
        percent(score.chance_upper),
        _trained_on(score) if score.feedback else NOTHING,
    )


def _trained_on(score: BlockScore) -> str:
    if not score.earlier:
        return runs(score.trained_on)
    return f"{runs(score.trained_on)} and earlier days" if score.trained_on else "earlier days"


def _figure(findings: Findings, scores: list[BlockScore]) -> Figure:
    blocks = [score.block for score in scores]
    sheet, axes = drawing.block_curves(blocks, {LIVE: [s.accuracy or 0.0 for s in scores]}, LIVE)
    bounds = [score.chance_upper or 0.0 for score in scores]
    axes.plot(blocks, bounds, "_--", color=drawing.GREY, label="The literature's chance bound")
    sheet.legend(loc="outside lower center", ncols=2, frameon=False)
    return findings.figure(sheet, "Live accuracy in each feedback block.")
