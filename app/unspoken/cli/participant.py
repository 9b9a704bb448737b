"""Rename, merge, back up, restore or withdraw a participant."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from unspoken.cli import options
from unspoken.cli.analysing import progress_bar
from unspoken.errors import SessionError

if TYPE_CHECKING:
    from unspoken.store.participants.operation import Outcome


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", metavar="ACTION", required=True)

    def action(name: str, about: str) -> argparse.ArgumentParser:
        made = actions.add_parser(name, help=about, description=about)
        made.add_argument(
            "--data-dir",
            metavar="DIR",
            type=Path,
            help="where sessions are kept (default: ~/Unspoken)",
        )
        made.add_argument(
            "--json", action="store_true", default=argparse.SUPPRESS, help="print one JSON object"
        )
        return made

    rename = action("rename", "Give a participant a new code.")
    merge = action("merge", "Make two codes of one person into one.")
    for each, second in ((rename, "the code to take"), (merge, "the participant to join")):
        each.add_argument("code", metavar="OLD", help="the code to give up")
        each.add_argument("new", metavar="NEW", help=second)
    backup = action("backup", "Save all of a participant in one verified file.")
    backup.add_argument("code", metavar="ID")
    backup.add_argument("--to", metavar="FILE.zip", type=Path, required=True, help="a new file")
    restore = action("restore", "Add what a backup holds and the data folder lacks.")
    restore.add_argument("file", metavar="FILE.zip", type=Path)
    restore.add_argument("--as", dest="code", metavar="ID", help="restore under another code")
    withdraw = action("withdraw", "Delete a participant's sessions, caches and settings for good.")
    withdraw.add_argument("code", metavar="ID")
    withdraw.add_argument("--yes", action="store_true", help="do not ask for the code to be typed")


def run(arguments: argparse.Namespace) -> dict[str, Any]:
    outcome = _perform(arguments, options.data_dir(arguments))
    own: dict[str, dict[str, object]] = {
        "backup": {"backup": str(getattr(arguments, "to", Path()).resolve())},
        "restore": {"restored": outcome.added},
    }
    return {
        "action": arguments.action,
        "participant": outcome.participant,
        "sessions": [str(path) for path in outcome.sessions],
        **own.get(arguments.action, {}),
        "copies": [
            {"kind": each.kind, "path": each.path, "date": each.date, "label": each.label}
            | {"found": each.found}
            for each in outcome.copies
        ],
        "warnings": list(outcome.warnings),
    }


def _perform(arguments: argparse.Namespace, data_dir: Path) -> "Outcome":
    from unspoken.store.participants import backup, rename, restore, withdraw

    if arguments.action in ("rename", "merge"):
        change = rename.rename if arguments.action == "rename" else rename.merge
        return change(data_dir, arguments.code, arguments.new)
    if arguments.action == "withdraw":
        if not arguments.yes:
            _confirm(withdraw.plan_withdrawal(data_dir, arguments.code))
        return withdraw.withdraw(data_dir, arguments.code)
    with progress_bar() as progress:
        if arguments.action == "backup":
            return backup.back_up(data_dir, arguments.code, arguments.to, progress)
        return restore.restore(data_dir, arguments.file, arguments.code, progress)


def _confirm(planned: "Outcome") -> None:
    code = planned.participant
    loss = f"This deletes all of {code} for good. Sessions: {len(planned.sessions)}."
    if not sys.stdin or not sys.stdin.isatty():
        raise SessionError(f"{loss} To go ahead, add --yes.")
    print(f"{loss} To go ahead, type {code}: ", end="", file=sys.stderr, flush=True)
    if sys.stdin.readline().strip() != code:
        raise SessionError(f"That is not {code}, so nothing was removed.")


def describe(result: dict[str, Any]) -> str:
    from unspoken.store.participants.record import Copy
    from unspoken.store.participants.wording import outcome_in_words

    copies = [
        Copy(each["kind"], each["path"], each["date"], each["label"]) for each in result["copies"]
    ]
    return outcome_in_words(
        result["action"],
        result["participant"],
        len(result["sessions"]),
        added=result.get("restored", 0),
        backup=result.get("backup", ""),
        copies=copies,
        warnings=result["warnings"],
    )
