"""Participant codes as BIDS labels, with no two people under one label."""

import itertools
import re
import unicodedata
from collections.abc import Collection, Mapping

from unspoken.errors import ExchangeError
from unspoken.exchange.bids.record import Record, digest

_LABEL = re.compile(r"[A-Za-z0-9]{1,40}")


def alphanumeric(text: str) -> str:
    """`text` with only its ASCII letters and digits, and accents removed."""
    return re.sub(r"[^A-Za-z0-9]", "", unicodedata.normalize("NFKD", text))


def checked_labels(codes: Collection[str], given: Mapping[str, str]) -> dict[str, str]:
    """The labels that the user gave, by code. Raises ExchangeError for a bad one."""
    by_spelling = {_composed(code): code for code in codes}
    labels = {}
    for code, label in given.items():
        if _composed(code) not in by_spelling:
            raise ExchangeError(
                f"A label is given for '{code}', but these sessions are of {', '.join(codes)}. "
                "Correct the code, or leave that label out."
            )
        if not _LABEL.fullmatch(label):
            raise ExchangeError(
                f"'{label}' cannot be a BIDS label. Use 1 to 40 plain letters and digits, as in "
                f"--label {code}={_proposal(label)}."
            )
        labels[by_spelling[_composed(code)]] = label
    return labels


def choose_labels(
    earlier: Mapping[str, str | None],
    given: Mapping[str, str],
    record: Record,
    present: Collection[str],
) -> dict[str, str]:
    """A label for each code: the given one, its earlier one, or one made from the code.

    `earlier` has every code. `present` are the data set's labels, whichever program wrote them.
    """
    codes = list(earlier)
    labels = {code: given.get(code) or earlier[code] or _proposal(code) for code in codes}
    ours = {label.lower() for label in record.participants.values()}
    ours |= {key.partition("/")[0].lower() for key in record.sessions}
    foreign = {label.lower(): label for label in present if label.lower() not in ours}
    used = ours | set(foreign) | {label.lower() for label in labels.values()}
    claimed: dict[str, str] = {}
    # Codes that already have their label go first, so that a clash is reported for the newcomer.
    for code in sorted(codes, key=lambda code: (not earlier[code], labels[code] != code)):
        label, folded = labels[code], labels[code].lower()
        remedy = f"--label {code}={_free(label, used)}"
        if earlier[code] not in (None, label):
            raise ExchangeError(
                f"{code} is already in this data set as sub-{earlier[code]}. Leave out the label "
                f"{label}, or export to a new folder."
            )
        if folded in claimed or (folded in ours and not earlier[code]):
            other = claimed.get(folded, "another participant of this data set")
            raise ExchangeError(
                f"{code} would become sub-{label}, and be merged with {other}. "
                f"Give a label of its own, such as {remedy}."
            )
        if folded in foreign and given.get(code) != foreign[folded]:
            raise ExchangeError(
                f"This data set already has a sub-{foreign[folded]}, who may not be {code}. Give "
                f"{remedy} for another person, or --label {code}={foreign[folded]} for the same."
            )
        claimed[folded] = code
    return labels


def code_digest(code: str) -> str:
    """The digest that stands for a participant code in the record of exports."""
    return digest(_composed(code).encode())


def _composed(code: str) -> str:
    return unicodedata.normalize("NFC", code)


def _proposal(code: str) -> str:
    return alphanumeric(code)[:40] or f"P{code_digest(code)[:6]}"


def _free(label: str, used: Collection[str]) -> str:
    candidates = (f"{label[:34]}x{number}" for number in itertools.count(2))
    return next(each for each in candidates if each.lower() not in used)
