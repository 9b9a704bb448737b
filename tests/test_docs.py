"""The manual's links lead somewhere, and its commands are ones that the app accepts."""

import re
import shlex
from itertools import takewhile
from pathlib import Path

import pytest

from unspoken.cli import _COMMANDS, _parser

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
_FENCED = re.compile(r"^ *```.*?\n(.*?)^ *```", re.MULTILINE | re.DOTALL)
_SHELL_OPERATORS = {"|", ">", ">>", "&", "&&", "||", ";"}


def prose(page):
    return _FENCED.sub("", page.read_text("utf-8"))


def anchors(page):
    """As GitHub makes them from headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def resolves(page, link):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or anchor in anchors(target))


def command_lines(page):
    code = "".join(_FENCED.findall(page.read_text("utf-8"))).replace("\\\n", " ")
    return re.findall(r"^ *(?:\$ )?(unspoken(?: .*)?)$", code, re.MULTILINE)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_anchors_and_images_resolve(page):
    links = re.findall(r"\]\((?!https?://)([^)\s]+)\)", prose(page))
    assert [link for link in links if not resolves(page, link)] == []


@pytest.mark.parametrize("line", sorted({line for page in PAGES for line in command_lines(page)}))
def test_a_documented_command_parses(line):
    words = takewhile(lambda word: word not in _SHELL_OPERATORS, shlex.split(line, comments=True))
    try:
        assert callable(_parser().parse_args(list(words)[1:]).module.run)
    except SystemExit as stop:
        assert stop.code == 0, "Only --help and --version exit."


def test_the_researchers_commands_are_found():
    """Or the test above would pass by finding none."""
    found = {line.split()[1] for line in command_lines(ROOT / "docs" / "researcher.md")}
    assert {"run", "evaluate", "audit", "report", "export-bids"} <= found


def test_every_command_is_in_the_reference():
    listed = re.findall(r"^\| `([a-z-]+)[ `]", prose(ROOT / "docs" / "commands.md"), re.MULTILINE)
    assert set(_COMMANDS) <= set(listed)
