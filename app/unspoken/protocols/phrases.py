"""All that the subject reads, in the protocol's language."""

import tomllib
from functools import cache

from unspoken.paths import resource


@cache
def phrases(language: str) -> dict[str, str]:
    return tomllib.loads(resource("translations", f"{language}.toml").read_text(encoding="utf-8"))


def phrase(language: str, key: str, **values: object) -> str:
    return phrases(language)[key].format(**values)
