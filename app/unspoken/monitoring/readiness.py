"""Whether the headset is fit to record, and what to do if it is not."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from unspoken.monitoring.quality import Quality

IMPEDANCE_LIMIT_KOHM = 50.0
# Each gap spoils an epoch, so even this share costs many.
LOST_SHARE_LIMIT = 0.01

# In the order in which they are best dealt with.
FAULT_NAMES: Mapping[str, str] = {
    "loss": "Samples are being lost",
    "ground": "Bad ground",
    "missing": "No data",
    "railed": "No contact",
    "flat": "Flat",
    "impedance": "High impedance",
    "mains": "Mains hum",
    "noisy": "Noisy",
    "bridged": "Bridged",
    "muscle": "Muscle",
}

REMEDIES: Mapping[str, str] = {
    "loss": (
        "An epoch with a gap in it cannot be used. Bring the amplifier close to the computer, with "
        "nothing between them, charge it, and close other programs."
    ),
    "ground": (
        "Nearly every electrode is disturbed, which points to the ground or reference electrode. "
        "Clean the skin under it, fit it afresh and check its lead. Unplug the laptop's charger."
    ),
    "missing": (
        "The amplifier is sending no usable values. Check that it is on, charged and close to "
        "the computer, and that the channel is switched on."
    ),
    "railed": (
        "The signal is beyond the amplifier's range, as when an electrode is off the skin. "
        "Check its lead, part the hair, add gel and press it down."
    ),
    "flat": (
        "There is no signal. Check that the lead is plugged in and that no gel joins this "
        "electrode to the reference. If it stays flat, swap the electrode."
    ),
    "impedance": (
        "The contact with the skin is poor. Part the hair, rub the skin gently with a cotton "
        "bud, add gel and measure again."
    ),
    "mains": (
        "The electrode is picking up hum from the power supply. Add gel, keep its lead with "
        "the others, and move power cables and chargers away."
    ),
    "noisy": (
        "The contact is unsteady. Part the hair, add gel, and fix the lead so that it cannot "
        "swing or pull on the electrode."
    ),
    "bridged": (
        "These electrodes carry the same signal, usually because gel or sweat joins them. "
        "Wipe and dry the scalp between them, then refit them with less gel."
    ),
    "muscle": (
        "Muscles near the electrode are tense. Ask the participant to let the jaw hang loose "
        "and relax the forehead and neck. Loosen the chin strap if it is tight."
    ),
}


@dataclass(frozen=True)
class Problem:
    """A fault, the channels that have it, and what to do.

    `fault` is a key of `FAULT_NAMES`. Lost samples and a bad ground name no channels.
    """

    channels: tuple[str, ...]
    fault: str
    remedy: str


@dataclass(frozen=True)
class Readiness:
    """The verdict on the headset, with its problems in the order in which to fix them."""

    ready: bool
    headline: str
    problems: tuple[Problem, ...]


NO_SIGNAL = Readiness(
    False, "Not ready: no signal is arriving", (Problem((), "missing", REMEDIES["missing"]),)
)


def readiness(
    quality: Quality,
    *,
    ignored: Collection[str] = (),
    impedances_kohm: Mapping[str, float] | None = None,
    lost_share: float = 0.0,
) -> Readiness:
    """Say whether the headset is fit to record.

    `ignored` names the channels that the operator has marked as bad. `lost_share` is the share of
    the latest samples that never arrived.
    """
    used = [channel for channel in quality.channels if channel.name not in ignored]
    if not used:
        return Readiness(False, "Not ready: every electrode is marked as bad", ())

    affected = {fault: [each.name for each in used if each.fault == fault] for fault in FAULT_NAMES}
    measured = impedances_kohm or {}
    # Written so that a reading of NaN, which an open lead can give, does not pass.
    affected["impedance"] = [
        each.name for each in used if not measured.get(each.name, 0) <= IMPEDANCE_LIMIT_KOHM
    ]
    if quality.bad_ground:
        # Gelling each electrode in turn would not cure this hum.
        affected["mains"] = []
    general = {"ground": quality.bad_ground, "loss": lost_share > LOST_SHARE_LIMIT}
    problems = tuple(
        Problem(tuple(names), fault, REMEDIES[fault])
        for fault, names in affected.items()
        if names or general.get(fault)
    )
    return Readiness(not problems, _headline(problems, len(used), len(quality.channels)), problems)


def _headline(problems: tuple[Problem, ...], used: int, fitted: int) -> str:
    if not problems:
        left_out = f" ({fitted - used} marked as bad)" if used < fitted else ""
        good = "1 electrode looks" if used == 1 else f"all {used} electrodes look"
        return f"Ready: {good} good{left_out}"
    first = problems[0]
    if first.fault == "loss":
        return "Not ready: samples are being lost"
    if first.fault == "ground":
        return "Not ready: check the ground electrode first"
    if first.fault == "missing" and len(first.channels) == used:
        return NO_SIGNAL.headline
    names = {name for problem in problems for name in problem.channels}
    if len(names) == 1:
        return f"Not ready: {first.channels[0]} needs attention"
    return f"Not ready: {len(names)} of {used} electrodes need attention"
