"""Results in words, for the terminal."""

from typing import Any

from unspoken.text import SIMULATED_NOTICE


def describe_results(result: dict[str, Any]) -> str:
    """A session's results as a table of blocks, followed by its verdict."""
    lines = [SIMULATED_NOTICE] if result["simulated"] else []
    lines.append(f"Session: {result['session']} ({'' if result['complete'] else 'in'}complete)")
    lines += [f"Builds on: {path}" for path in result.get("earlier", ())]
    lines += [
        f"Left out: {each['session']}. {each['reason']}"
        for each in result.get("earlier_left_out", ())
    ]
    if result["blocks"]:
        lines += ["", "Block  Feedback  Epochs  Live accuracy  Chance bound  Trained on"]
    for block in result["blocks"]:
        accuracy, bound = (
            "-" if block[key] is None else f"{block[key]:.1%}"
            for key in ("accuracy", "chance_upper")
        )
        remarks = [block["condition"]] if block.get("condition") else []
        remarks += [name for name in ("practice", "excluded") if block[name]]
        remarks += [] if block["outcome"] == "completed" else ["stopped"]
        sources = (",".join(map(str, block["trained_on"])), "earlier" * bool(block.get("earlier")))
        lines.append(
            f"{block['block']:>5}  {'yes' if block['feedback'] else 'no':<8}  "
            f"{block['epochs']:>6}  {accuracy:>13}  {bound:>12}  "
            + (" + ".join(filter(None, sources)) or "-")
            + "".join(f"  ({remark})" for remark in remarks)
        )
    if result["overall"]:
        from unspoken.analysis.data.scores import SessionScore

        lines += ["", f"Live accuracy {SessionScore(**result['overall']).verdict}."]
    if ended := result.get("calibration_ended"):
        from unspoken.analysis.data.origin import STOPPED_ON_SCORES
        from unspoken.analysis.talk.stopping import ENDINGS

        lines += [
            ENDINGS[ended["reason"]],
            f"The imagined cue scored higher in {ended['won']} of {ended['rounds']} rounds.",
            STOPPED_ON_SCORES,
        ]
    return "\n".join(lines + _control_lines(result))


def _control_lines(result: dict[str, Any]) -> list[str]:
    """The lines that only a session with a battery to fill has."""
    from unspoken.analysis.syllables.measures import ControlScore

    lines = []
    if control := result.get("control"):
        lines += [
            "That verdict uses only the start of each trial, before any battery can be full.",
            f"Whole trials: {ControlScore(**control).in_words}; "
            f"{control['filled']} of {control['trials']} batteries filled.",
        ]
    lines += [
        f"Held-out accuracy of blocks {','.join(map(str, each['blocks']))}, "
        f"in {each['folds']} folds: {each['window_accuracy']:.1%} of windows, "
        f"{each['trial_accuracy']:.1%} of trials."
        for each in result.get("cross_validations", ())
    ]
    if comparison := result.get("comparison"):
        from unspoken.analysis.syllables.wording import comparison_lines

        lines += ["", *comparison_lines(comparison)]
    return lines
