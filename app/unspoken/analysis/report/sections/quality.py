"""The section on the electrodes' signal quality."""

import numpy as np
from matplotlib.ticker import PercentFormatter

from unspoken.analysis.maps.electrodes import ElectrodeSummary, ElectrodeSurvey
from unspoken.analysis.report import drawing
from unspoken.analysis.report.content import Body, Figure, Table
from unspoken.analysis.report.findings import Findings, if_possible
from unspoken.analysis.report.wording import NOTHING, counted, listed, percent
from unspoken.store.events import SignalChecked

_MOST_LISTED = 16
_FAULTS = {
    "flat": "no signal",
    "railed": "at the amplifier's limit",
    "noisy": "noisy contact",
    "mains": "mains hum",
    "bridged": "bridged to another",
    "muscle": "muscle activity",
    "missing": "missing samples",
}


def quality(findings: Findings) -> Body:
    """Build the section with each electrode's amplitude, faults and spectrum, and the blinks."""
    survey = findings.electrodes()
    troubled = [each for each in survey.electrodes if each.troubled]
    shown = survey.electrodes if len(survey.electrodes) <= _MOST_LISTED else troubled
    caption = "The decoded electrodes" if shown is survey.electrodes else "Electrodes with a fault"
    headings = ("Electrode", "RMS, 1–40 Hz (µV)", "Mains (µV)", "At fault", "Commonest fault")
    tables = (Table(caption, headings, tuple(map(_row, shown))),) if shown else ()
    return Body(_paragraphs(findings, survey), tables, (_figure(findings, survey),))


def _paragraphs(findings: Findings, survey: ElectrodeSurvey) -> tuple[str, ...]:
    troubled = [each.name for each in survey.electrodes if each.troubled]
    ledger = findings.session.ledger
    lines = [
        f"{counted(len(survey.electrodes), 'electrode')} went through the fitting checks in "
        f"{counted(survey.looks, 'window')} of {survey.seconds:.3g} s, spread over the session. "
        f"{listed(troubled) or 'None'} had a fault in a fifth of them or more."
    ]
    if survey.ground_troubled:
        lines.append(
            f"In {percent(survey.bad_ground, 0)} of the windows nearly all electrodes were poor "
            "together, which points to the ground."
        )
    if ledger.channels and ledger.channels.bad:
        lines.append(f"Marked bad and left out: {listed(ledger.channels.bad)}.")
    if any(check.overridden for check in ledger.events(SignalChecked)):
        lines.append("The operator went on although the fitting check had not passed.")
    if blinks := if_possible(findings.blinks):
        lines.append(
            blinks.warning
            or f"Blinks stand clear of other activity: {len(blinks.blinks)} were found, with a "
            f"clarity of {blinks.clarity:.2f} on a scale from 0 to 1."
        )
    return tuple(lines)


def _row(electrode: ElectrodeSummary) -> tuple[str, ...]:
    return (
        electrode.name,
        f"{electrode.rms_uv:.1f}",
        f"{electrode.mains_uv:.1f}" if electrode.mains_uv else NOTHING,
        percent(electrode.faulty, 0),
        _FAULTS[electrode.fault] if electrode.fault else NOTHING,
    )


def _figure(findings: Findings, survey: ElectrodeSurvey) -> Figure:
    # With many electrodes only the worst are drawn, so that the rows stay legible.
    worst = np.argsort(-survey.faulty.mean(axis=1), kind="stable")[:_MOST_LISTED]
    rows = np.sort(worst[survey.faulty[worst].any(axis=1)])
    sheet = drawing.new_sheet(max(2.6, 0.9 + 0.18 * len(rows)))
    spectra, *beside = sheet.subplots(1, 2 if len(rows) else 1, squeeze=False)[0]
    decibels = 10 * np.log10(np.where(survey.spectrum > 0, survey.spectrum, np.nan))[:, 1:]
    spectra.plot(survey.frequencies[1:], decibels.T, color=drawing.SKY, linewidth=0.7)
    spectra.plot(survey.frequencies[1:], np.ma.median(np.ma.masked_invalid(decibels), axis=0))
    spectra.lines[-1].set(color=drawing.INK, linewidth=1.4)
    spectra.set(xlabel="Frequency (Hz)", ylabel="Power (dB re 1 µV²/Hz)", xlim=(0, None))
    caption = "Each electrode's median spectrum, and their median in black."
    if not beside:
        return findings.figure(sheet, caption)

    faults = beside[0]
    image = faults.imshow(survey.faulty[rows], cmap="Oranges", vmin=0, vmax=1, aspect="auto")
    names = [drawing.label(survey.electrodes[row].name) for row in rows]
    faults.set_yticks(range(len(rows)), names, fontsize=9)
    ticks = range(0, len(survey.blocks), -(-len(survey.blocks) // 12))
    faults.set_xticks(ticks, [str(survey.blocks[tick]) for tick in ticks])
    faults.set_xlabel("Block")
    sheet.colorbar(image, label="Windows at fault", format=PercentFormatter(1))
    which = f"the {len(rows)} worst electrodes" if len(rows) == _MOST_LISTED else "electrodes"
    return findings.figure(
        sheet, f"{caption} On the right, how often {which} failed a check, block by block."
    )
