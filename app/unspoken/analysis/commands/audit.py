"""The confound checks for a session of several commands."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from unspoken.analysis.audit.audit import Audit, confound_checks
from unspoken.analysis.audit.check import CONFOUNDS, REMEDIES, Check, tested, untestable
from unspoken.analysis.commands.pool import FEWEST_TRIALS, command_window
from unspoken.analysis.data.blinks import session_model
from unspoken.analysis.data.channels import command_channels, left_out_warnings
from unspoken.analysis.data.cues import analysed_blocks, words_of
from unspoken.analysis.data.dataset import Dataset, cut_dataset
from unspoken.analysis.evaluation.provenance import own_protocol
from unspoken.analysis.statistics.chance import ALPHA
from unspoken.errors import SessionError
from unspoken.progress import Progress, part, shared
from unspoken.store.events import REST
from unspoken.store.session import Session

_ONE, _OTHERS = "one command", "the others"
# With more, the checks' smallest p-values could not survive the correction.
_MOST_COMMANDS = 10


def has_only_commands(session: Session) -> bool:
    """Whether a session has three words or more and no rest, and so needs `audit_commands`."""
    words = words_of(analysed_blocks(session))
    return len(words) > 2 and REST not in words


def audit_commands(session: Session, progress: Progress | None = None) -> Audit:
    """Check each command against all the others, with Bonferroni's correction.

    Rest cues are ignored.
    """
    part(progress, 0, 1)(0)
    dataset, commands = _load(session)
    by_command = {
        command: confound_checks(
            session, replace(dataset, labels=np.where(dataset.words == command, _ONE, _OTHERS)), own
        )
        for command, own in shared(commands, part(progress, 0.2, 1))
    }
    checks = tuple(
        _combined(dict(zip(commands, of_kind, strict=True)))
        for of_kind in zip(*by_command.values(), strict=True)
    )
    return Audit(
        checks=checks,
        flags=tuple(check for check in checks if check.flagged),
        accuracy=None,
        accuracy_without_blinks=None,
        accuracy_below_30_hz=None,
        classes=commands,
        simulated=session.simulated,
        warnings=(
            *left_out_warnings(session, dataset.channels),
            *dataset.warnings,
            "No check looks for eye movements other than blinks.",
        ),
        each_against_others=True,
    )


def _load(session: Session) -> tuple[Dataset, tuple[str, ...]]:
    """Cut epochs in the selection's window, blinks included, and list the usable commands."""
    protocol, blocks = own_protocol(session), analysed_blocks(session)
    words = [word for word in words_of(blocks) if word != REST]
    refusal = SessionError(
        f"Auditing commands needs two or more with at least {FEWEST_TRIALS} usable trials each. "
        "Run the commands protocol, or import the recording with --map or --events."
    )
    if len(words) < 2:
        raise refusal
    dataset = cut_dataset(
        session,
        blocks,
        dict.fromkeys(words, _OTHERS) | {words[0]: _ONE},
        protocol,
        command_channels(session),
        session_model(session, blocks),
        command_window(session, protocol),
    )
    rare = [w for w in words if len(set(dataset.trials[dataset.words == w])) < FEWEST_TRIALS]
    commands = tuple(word for word in words if word not in rare)
    if len(commands) < 2:
        raise refusal
    if rare:
        warning = f"Left out for too few usable trials: {', '.join(rare)}."
        dataset = dataset.only(np.isin(dataset.words, commands))
        dataset = replace(dataset, warnings=(*dataset.warnings, warning))
    return dataset, commands


def _combined(checks: Mapping[str, Check]) -> Check:
    """Merge the commands' checks of one kind. It is clear only if each could be checked."""
    if (first := next(iter(checks.values()))).kind == "cue":
        return first
    p_values = {
        command: min(check.p_value * len(checks), 1)
        for command, check in checks.items()
        if check.p_value is not None
    }
    differing = [command for command, p_value in p_values.items() if p_value <= ALPHA]
    if not differing and len(p_values) < len(checks):
        return next(check for check in checks.values() if not check.testable)
    nearest = min(p_values, key=p_values.__getitem__)
    check = checks[nearest]
    if not differing and len(checks) > _MOST_COMMANDS:
        reason = f"the test is too coarse for more than {_MOST_COMMANDS} commands"
        return untestable(check.kind, check.effect_name, reason)
    return tested(
        check.kind,
        f"{check.effect_name}, for {nearest} against the others",
        check.effect_size or 0.0,
        p_values[nearest],
        found=f"These commands differ from the others in {CONFOUNDS[check.kind]}: "
        f"{', '.join(differing)}. A decoder could tell them apart by that. {REMEDIES[check.kind]}",
        clear=f"No command was found to differ from the others in {CONFOUNDS[check.kind]}.",
    )
