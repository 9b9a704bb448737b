"""Formats a tuning of the update coefficients, or a live comparison, from its JSON form."""

from typing import Any

from unspoken.analysis.statistics.chance import p_in_words

_MAPS = (
    ("gain_map", "Mean gain in predicted accuracy, in points", 100, "+4.0f"),
    ("consistency_map", "Recordings that gain", 1, "4.0f"),
    ("bias_map", "Mean change of bias, in points", 100, "+4.0f"),
)
MEASURE_NAMES = {
    "opening_control": "Control at the start of trials",
    "control_performance": "Control performance",
    "predicted_accuracy": "Predicted accuracy",
}


def pair_in_words(uc_mean: float, uc_covariance: float) -> str:
    """Format a pair of coefficients as "UCμ = …, UCΣ = …"."""
    return f"UCμ = {uc_mean:.3g}, UCΣ = {uc_covariance:.3g}"


def map_lines(result: dict[str, Any]) -> list[str]:
    """The three maps as lines of a fixed-width table."""
    exponents = range(1 - len(result["coefficients"]), 1)
    lines = ["Rows are UCμ and columns are UCΣ, each 0.4·2^n for the n that is shown."]
    for key, title, scale, form in _MAPS:
        lines += ["", title, "    " + "".join(f"{n:>5}" for n in exponents)]
        lines += [
            f"{n:>4}" + "".join(f" {scale * value:{form}}" for value in row)
            for n, row in zip(exponents, result[key], strict=True)
        ]
    return lines


def finding_lines(result: dict[str, Any]) -> list[str]:
    """The best pairs, their held-out scores and the tests across people, as lines of text."""
    alone = len(result["people"]) == 1
    names = {"static": "static", "group": "usual pair" if alone else "others' pair"}
    names["own"] = "own earlier pair"
    lines = [
        f"Best over {result['recordings']} recording(s): {pair_in_words(**result['pair'])}. "
        "These data chose it, so its cell in the maps overstates its gain."
    ]
    for person in result["people"]:
        lines += ["", f"{person['subject']}: {pair_in_words(**person['pair'])}."]
        if held := person["held_out"]:
            lines.append(f"On the {held['trials']} later trials, which chose none of these:")
            lines += [f"  {name}: {_condition(held[key])}" for key, name in names.items()]
    if result["tests"]:
        lines += ["", "Paired t-tests across people, on the later trials, uncorrected:"]
        lines += [f"  {_test(test, names)}" for test in result["tests"]]
    if anova := result["anova"]:
        first, second = anova["degrees_of_freedom"]
        lines.append(
            f"Repeated-measures ANOVA of accuracy: F({first}, {second}) = {anova['f']:.2f}, "
            f"{p_in_words(anova['p_value'])} (Greenhouse–Geisser)."
        )
    return lines


def comparison_lines(comparison: dict[str, Any]) -> list[str]:
    """A live comparison's verdict, each measure with its test, and its cautions."""
    lines = [comparison["verdict"]]
    for measure, name in MEASURE_NAMES.items() if comparison["pairs"] else ():
        static, adaptive = (comparison[each][measure] for each in ("static", "adaptive"))
        line = f"  {name}: static {static:.1%}, adaptive {adaptive:.1%}"
        test = comparison["tests"].get(measure)
        lines.append(f"{line}; {_statistics(test)}" if test and test["interval"] else line)
    return [*lines, *comparison["cautions"]]


def _condition(condition: dict[str, Any]) -> str:
    finding = "better than chance" if condition["above_chance"] else "not shown to beat chance"
    text = (
        f"{condition['accuracy']:.1%}, bias {100 * condition['bias']:.0f} points; "
        f"{finding} ({p_in_words(condition['p_value'])})"
    )
    if condition["pair"]:
        text += (
            f"; {100 * condition['gain']:+.1f} points ({p_in_words(condition['p_against_static'])})"
        )
    return text


def _test(test: dict[str, Any], names: dict[str, str]) -> str:
    start = (
        f"{test['measure']}, {names[test['first']]} − {names[test['second']]}: "
        f"{100 * test['difference']:+.1f} points"
    )
    if test["t"] is None:
        return f"{start} for everyone"
    return f"{start}, {_statistics(test)}"


def _statistics(test: dict[str, Any]) -> str:
    return (
        f"t({test['degrees_of_freedom']}) = {test['t']:.2f}, "
        f"{p_in_words(test['p_value'])}, d = {test['cohens_d']:.2f}"
    )
