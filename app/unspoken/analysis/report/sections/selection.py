"""Which commands were chosen, how the search went, and how they do on held-out trials."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Sheet
from matplotlib.ticker import PercentFormatter

from unspoken.analysis.commands.results import Metrics, Selection
from unspoken.analysis.report import drawing
from unspoken.analysis.report.content import Body, Section, Table
from unspoken.analysis.report.findings import Findings
from unspoken.analysis.report.wording import HELD_OUT, NOTHING, counted, p_number, percent
from unspoken.arrays import Floats
from unspoken.text import SIMULATED_NOTICE

TITLE = "Command selection"
_MOST_SETS_DRAWN = 36
_LONGEST_SET_NAME = 48
_MOST_CELLS_LABELLED = 16
_COLOURS = colormaps["Blues"].with_extremes(bad="white")


def command_selection(findings: Findings) -> Body:
    """Build the section on the default search."""
    return _body(findings.selection())


def selection_section(selection: Selection) -> Section:
    """Build the section for a selection that has already been made."""
    body = _body(selection)
    return Section(TITLE, body.paragraphs, body.tables, body.figures)


def _body(selection: Selection) -> Body:
    label = (SIMULATED_NOTICE,) * selection.simulated
    warnings = tuple(f"Warning: {warning}" for warning in selection.warnings)
    method = (
        f"Search: {selection.search}, among {counted(len(selection.rounds[0].sets), 'set')}, with "
        f"the {selection.bands} bands. Each fold's trials were scored by a set, a C and a kernel "
        "scale chosen without them. The scores are therefore those of choosing in this way, and "
        "only as far as the folds agree are they those of this one set."
    )
    drawn = (draw(selection) for draw in (_elimination, _pair_map, _confusion_matrix))
    figures = tuple(drawing.finished(*each, simulated=selection.simulated) for each in drawn)
    return Body((*label, selection.summary, *warnings, method), (_scores(selection),), figures)


def _scores(selection: Selection) -> Table:
    def cells(own: Metrics) -> tuple[str, ...]:
        return tuple(map(percent, (own.f1, own.sensitivity, own.ppv, own.balanced_accuracy)))

    others = [
        (other.name.capitalize(), *cells(other), other.test, p_number(other.p_value))
        for other in selection.comparisons
    ]
    tests = (
        " The tests compare F1 by fold with the selection's. Folds share training trials, so "
        "their p-values are too small."
    )
    return Table(
        "Means over the commands and the folds, on held-out trials. Held-out accuracy is of one "
        "command against the rest, so its chance level is 50%." + tests * bool(others),
        ("Set", "F1", "Sensitivity", "PPV", HELD_OUT, "Test", "p"),
        (
            ("Selected", *cells(selection), NOTHING, NOTHING),
            *others,
            ("Selected, counting windows", *cells(selection.by_window), NOTHING, NOTHING),
        ),
    )


def _elimination(selection: Selection) -> tuple[Sheet, str]:
    rounds = selection.rounds
    by_rank = dict.fromkeys(entrant.commands for each in rounds[::-1] for entrant in each.sets)
    sets = list(by_rank)[:_MOST_SETS_DRAWN]
    scores = [{entrant.commands: entrant.f1 for entrant in each.sets} for each in rounds]
    values = np.array([[own.get(commands, np.nan) for own in scores] for commands in sets])
    sheet = drawing.new_sheet(max(2.2, 1.2 + 0.2 * len(sets)))
    axes = sheet.add_subplot()
    _cells(axes, values, _percents(values), 0, "F1 while choosing\n(not held out)")
    names = [drawing.label(", ".join(commands), _LONGEST_SET_NAME) for commands in sets]
    axes.set_yticks(range(len(sets)), names, fontsize=9)
    axes.get_yticklabels()[0].set_fontweight("bold")
    headings = [
        f"Round {number}\n{counted(len(each.sets), 'set')}\n{each.trials_per_command} trials\n"
        f"{counted(each.windows_per_trial, 'window')}"
        for number, each in enumerate(rounds, 1)
    ]
    axes.set_xticks(range(len(rounds)), headings, fontsize=9)
    axes.xaxis.tick_top()
    cut = f" The best {len(sets)} of {len(by_rank)} are shown." * (len(sets) < len(by_rank))
    return sheet, (
        "The elimination. A set's row ends where it dropped out, and the winner is in bold. Each "
        "round gives its trials per command and windows per trial. These scores made the choice, "
        "so they flatter it." + cut
    )


def _pair_map(selection: Selection) -> tuple[Sheet, str]:
    pool = selection.pool
    values = np.full((len(pool),) * 2, np.nan)
    for pair in selection.pairs:
        first, second = pool.index(pair.first), pool.index(pair.second)
        values[first, second] = values[second, first] = pair.accuracy
    sheet, axes = _command_matrix(pool, selection.commands)
    _cells(axes, values, _percents(values), 0.5, HELD_OUT)
    return sheet, (
        "How well each pair of commands separates on held-out trials. Chance is 50%, and among "
        "so many pairs some pass it by luck. The chosen commands are in bold."
    )


def _confusion_matrix(selection: Selection) -> tuple[Sheet, str]:
    names, counts = selection.confusion.commands, np.array(selection.confusion.counts)
    sheet, axes = _command_matrix(names, selection.commands)
    shares = counts / counts.sum(axis=1, keepdims=True)
    _cells(axes, shares, counts.astype(str).tolist(), 0, "Share of the row")
    axes.set(xlabel="Decoded as", ylabel="Cued")
    mixed = " The folds chose different sets, and a command counts only where it was chosen."
    return sheet, (
        "The confusion matrix, in held-out trials. The chosen commands are in bold."
        + mixed * (selection.agreeing_folds < len(selection.folds))
    )


def _percents(values: Floats) -> list[list[str]]:
    return [[percent(value, 0) for value in row] for row in values]


def _cells(axes: Axes, values: Floats, texts: list[list[str]], lowest: float, name: str) -> None:
    """Draw a matrix with text in its cells. The colours always run up to 100%."""
    image = axes.imshow(values, cmap=_COLOURS, vmin=lowest, vmax=1, aspect="auto")
    axes.figure.colorbar(
        image,
        label=name,
        format=PercentFormatter(1, decimals=0),
        extend="min" if lowest else "neither",
        fraction=0.03,
        aspect=30,
    )
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    if values.shape[1] <= _MOST_CELLS_LABELLED:
        for row, column in np.argwhere(~np.isnan(values)):
            dark = values[row, column] > lowest + 0.65 * (1 - lowest)
            colour = "white" if dark else drawing.INK
            axes.text(column, row, texts[row][column], ha="center", va="center", c=colour, size=9)


def _command_matrix(names: tuple[str, ...], chosen: tuple[str, ...]) -> tuple[Sheet, Axes]:
    """A sheet with the commands' names on both axes, the chosen ones in bold."""
    sheet = drawing.new_sheet(min(1.8 + 0.42 * len(names), 9.0))
    axes, labels = sheet.add_subplot(), [drawing.label(name) for name in names]
    axes.set_xticks(range(len(names)), labels, rotation=30, ha="right", rotation_mode="anchor")
    axes.set_yticks(range(len(names)), labels)
    for ticks in (axes.get_xticklabels(), axes.get_yticklabels()):
        for tick, name in zip(ticks, names, strict=True):
            tick.set_fontweight("bold" if name in chosen else "normal")
    return sheet, axes
