"""What an operation on a participant did, in the words of both the window and the command line."""

from collections.abc import Sequence

from unspoken.store.participants.record import Copy

NO_COPIES = "Unspoken knows of no export, backup or saved report of theirs."
_UNKNOWN_COPIES = "Unspoken cannot know of printouts, or copies made by hand or by older versions."


def sessions_in_words(count: int) -> str:
    """Such as "1 session" or "2 sessions"."""
    return f"{count} session{'s' * (count != 1)}"


def outcome_in_words(
    action: str,
    code: str,
    sessions: int,
    *,
    added: int = 0,
    backup: str = "",
    copies: Sequence[Copy] = (),
    warnings: Sequence[str] = (),
) -> str:
    """Paragraphs on the outcome of `action`, which is named as on the command line."""
    counted, listed = sessions_in_words(sessions), [copy.in_words for copy in copies]
    paragraphs = [
        {
            "rename": f"The code is now {code}, for {counted}.",
            "merge": f"They are one participant now: {code}, with {counted}.",
            "backup": f"{code} is backed up, with {counted}. The file was read back and is whole:"
            f"\n{backup}",
            "restore": f"Restored {sessions_in_words(added)}. {code} now has {counted}."
            if added
            else f"Every session of the backup was here already. {code} has {counted}.",
            "withdraw": f"{code} is withdrawn. Deleted: {counted}, with their notes and settings.",
        }[action]
    ]
    if action == "withdraw":
        heading = "These copies were NOT deleted. Delete them, or the participant's part of them:"
        paragraphs += ["\n".join([heading, *listed]) if listed else NO_COPIES, _UNKNOWN_COPIES]
    elif listed:
        paragraphs.append("\n".join(["What was saved before keeps the code that it had:", *listed]))
    return "\n\n".join([*paragraphs, *warnings])
