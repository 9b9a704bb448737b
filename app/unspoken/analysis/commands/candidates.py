"""The sets of commands to choose among, and the baselines to compare the choice with."""

from itertools import combinations, product
from math import comb, prod

from unspoken.analysis.commands.pool import Pool
from unspoken.decoding.psd_svm.fits import ClassSet
from unspoken.errors import SessionError

_MOST_SETS = 2000
_HYBRID_SIZE = 4
_INTUITIVE = {
    "hands, up and down": ("LEFT HAND", "RIGHT HAND", "UP", "DOWN"),
    "legs, tongue, left and right": ("LEGS", "TONGUE", "LEFT", "RIGHT"),
}


def candidate_sets(pool: Pool, choose: int, motor: int | None, any_kind: bool) -> list[ClassSet]:
    """List the sets of `choose` commands to try, `motor` of them motor and the rest speech.

    If `motor` is None, any mix is tried, except that a set of four is two of each kind where the
    pool allows it and `any_kind` is false.
    """
    if not 2 <= choose <= len(pool.commands):
        raise SessionError(
            f"Cannot choose {choose} of this session's {len(pool.commands)} commands. "
            f"Choose at least 2 and at most {len(pool.commands)}."
        )
    motors, speeches = _of_kind(pool, "motor"), _of_kind(pool, "speech")
    hybrid = choose == _HYBRID_SIZE and min(len(motors), len(speeches)) >= choose // 2
    if motor is None and hybrid and not any_kind:
        motor = choose // 2
    if motor is None:
        return _mixes([(list(range(len(pool.commands))), choose)])
    if not motors and not speeches:
        raise SessionError(
            "This session does not say which commands are motor and which are speech. "
            "Choose without giving a number of motor commands."
        )
    if not (0 <= motor <= len(motors) and 0 <= choose - motor <= len(speeches)):
        raise SessionError(
            f"Cannot choose {choose} commands of which {motor} are motor: this session has "
            f"{len(motors)} motor and {len(speeches)} speech commands. Change either number."
        )
    return _mixes([(motors, motor), (speeches, choose - motor)])


def baselines(pool: Pool, choose: int) -> dict[str, list[ClassSet]]:
    """The paper's comparison sets by name: pure motor, pure speech and two intuitive sets.

    Only those with `choose` commands in this pool are given, so that chance is the same.
    """
    found = {
        f"pure {kind}": list(combinations(members, choose))
        for kind in ("motor", "speech")
        if 0 < comb(len(members := _of_kind(pool, kind)), choose) <= _MOST_SETS
    }
    return found | {
        name: [tuple(sorted(map(pool.commands.index, words)))]
        for name, words in _INTUITIVE.items()
        if len(words) == choose and set(words) <= set(pool.commands)
    }


def _of_kind(pool: Pool, kind: str) -> list[int]:
    return [index for index, own in enumerate(pool.kinds) if own == kind]


def _mixes(shares: list[tuple[list[int], int]]) -> list[ClassSet]:
    """Every set that takes the wanted number from each (members, wanted) group."""
    count = prod(comb(len(members), wanted) for members, wanted in shares)
    if count > _MOST_SETS:
        raise SessionError(
            f"That leaves {count:,} sets to try, and the most is {_MOST_SETS:,}. "
            "Choose fewer commands, or from a smaller pool."
        )
    parts = product(*(combinations(members, wanted) for members, wanted in shares))
    return [tuple(sorted(each for part in mix for each in part)) for mix in parts]
