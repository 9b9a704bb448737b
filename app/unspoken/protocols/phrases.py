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


def phrase_list(language: str, key: str) -> tuple[str, ...]:
    """The items of a phrase that is a list, which `|` separates."""
    return tuple(phrases(language)[key].split("|"))


def word_in(language: str, word: str) -> str:
    """A built-in word such as LEFT or YES, translated. Any other stays as typed."""
    return phrases(language).get(word, word) if word.isupper() else word


def known_questions(language: str, word: str) -> tuple[str, ...]:
    """Questions whose answer is this built-in word, if there are any."""
    key = f"known_{word}"
    return phrase_list(language, key) if key in phrases(language) else ()
