"""The section on continuous control: live results, and the static LDA's cross-validation."""

from unspoken.analysis.report import drawing
from unspoken.analysis.report.content import Body, Figure, Table
from unspoken.analysis.report.findings import Findings, if_possible
from unspoken.analysis.report.wording import NOTHING, percent, runs
from unspoken.analysis.syllables.folds import cross_validate
from unspoken.analysis.syllables.measures import ControlScore, control_score
from unspoken.analysis.syllables.windows import scalp_channels
from unspoken.analysis.syllables.wording import pair_in_words
from unspoken.progress import shared
from unspoken.store.block import Block
from unspoken.store.events import ModelUpdated
from unspoken.store.session import Session

_HEADINGS = ("Block", "Trials", "Filled", "Control", "Predicted accuracy", "Bias", "Decoder")


def control(findings: Findings) -> Body:
    """Build the section with control performance, predicted accuracy and bias by block."""
    session, protocol = findings.session, findings.protocol()
    method = (
        f"The methods follow Wu et al. (2024): a shrunk LDA on the log power of "
        f"{len(scalp_channels(session))} channels, in windows of 0.5 s. Control is the share of "
        "windows that matched the cue. Predicted accuracy is the share of trials whose mean "
        "probability favoured the cue, and bias is its difference between the two classes. Each "
        "trial was scored before it was learned from."
    )
    scores = [(block, score) for block in session.blocks if (score := control_score([block]))]
    overall, live = control_score(session.blocks), findings.live()
    if not overall or not live:
        return Body(("No battery was driven in both classes.", method), (_folds(findings),))
    verdict = (
        f"Live accuracy {live.verdict}. This test of whole trials uses the first "
        f"{protocol.timing.fill_seconds:g} s of each, before any battery can be full. A trial "
        "ends early only when the decoder is right, which can lift the figures below, so "
        "they decide nothing."
    )
    rows = [(str(b.number), *_figures(score), _decoder(session, b)) for b, score in scores]
    table = Table("Live control", _HEADINGS, (*rows, ("All", *_figures(overall), NOTHING)))
    figures = (_figure(findings, scores),) if scores else ()
    return Body((verdict, method), (table, _folds(findings)), figures)


def _figures(score: ControlScore) -> tuple[str, ...]:
    shares = percent(score.control_performance), percent(score.predicted_accuracy)
    return str(score.trials), str(score.filled), *shares, f"{100 * score.bias:.0f} points"


def _decoder(session: Session, block: Block) -> str:
    model = session.ledger.models.get(block.model or 0)
    if not model or not model.pair:
        return "static"
    updates = sum(each.block == block.number for each in session.ledger.events(ModelUpdated))
    return f"adaptive, {pair_in_words(*model.pair)}; {updates} updates"


def _folds(findings: Findings) -> Table:
    session, rows = findings.session, []
    phases = [
        (name, blocks)
        for name, feedback in (("Calibration", False), ("Control", True))
        if (blocks := [b for b in session.blocks if b.trainable and b.feedback == feedback])
    ]
    for (name, blocks), progress in shared(phases, findings.progress):
        score = if_possible(cross_validate, session, findings.protocol(), blocks, progress)
        figures = ["too few", NOTHING, NOTHING, NOTHING]
        if score:
            figures = [str(score.trials), str(score.folds)]
            figures += [percent(score.window_accuracy), percent(score.trial_accuracy)]
        rows.append((name, runs([block.number for block in blocks]), *figures))
    headings = ("Phase", "Blocks", "Trials", "Folds", "Windows right", "Trials right")
    return Table("Held-out accuracy of a static LDA, by whole trials", headings, tuple(rows))


def _figure(findings: Findings, scores: list[tuple[Block, ControlScore]]) -> Figure:
    series = {
        "Control": [score.control_performance for _, score in scores],
        "Predicted accuracy": [score.predicted_accuracy for _, score in scores],
    }
    sheet, _ = drawing.block_curves([block.number for block, _ in scores], series, "Share right")
    sheet.legend(loc="outside lower center", ncols=2, frameon=False)
    return findings.figure(sheet, "Live control in each block. Guessing gives about 50%.")
