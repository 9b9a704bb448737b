"""The subject's words in each language, from `resources/translations`."""

import tomllib
from functools import cache

from unspoken.paths import resource


@cache
def phrases(language: str) -> dict[str, str]:
    """All phrases of one language, by key."""
    return tomllib.loads(resource("translations", f"{language}.toml").read_text(encoding="utf-8"))


def phrase(language: str, key: str, **values: object) -> str:
    """One phrase, with `values` filled in."""
    return phrases(language)[key].format(**values)
