"""Windows' default encoding lacks most letters, so nothing may rely on the default."""

import ast
import io
import sys
from pathlib import Path

import pytest

from unspoken.cli import main

ROOT = Path(__file__).parents[1]
NAME = "Łukasz"


def test_redirected_output_keeps_every_letter(monkeypatch):
    monkeypatch.delenv("PYTHONIOENCODING", raising=False)
    for name in ("stdout", "stderr"):
        monkeypatch.setattr(sys, name, io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True))
    record = ["record", "--source", "sim", "--seconds", "1", "--speed", "max"]
    assert (main([*record, "--subject", NAME]), main(["inspect", NAME])) == (0, 2)
    assert NAME.encode() in sys.stdout.buffer.getvalue()
    assert NAME.encode() in sys.stderr.buffer.getvalue()


def uses_the_default(call):
    name = getattr(call.func, "attr", getattr(call.func, "id", None))
    keywords = {keyword.arg: keyword.value for keyword in call.keywords}
    owner = ast.unparse(getattr(call.func, "value", call.func))
    if "encoding" in keywords:
        return False
    if name in ("read_text", "write_text") and isinstance(call.func, ast.Attribute):
        return len(call.args) == (name == "write_text")
    always_binary = ("os.open", "gzip.open", "archive.open")
    if name in ("open", "fdopen") and ast.unparse(call.func) not in always_binary:
        given = [*call.args, keywords.get("mode")]
        modes = [each.value for each in given if isinstance(each, ast.Constant)]
        modes = [mode for mode in modes if mode and set(str(mode)) <= set("rwaxbt+")]
        # Sources and dialogs have an `open` too.
        is_file = modes or owner in ("open", "os") or owner.endswith(("path", "file"))
        return bool(is_file) and not any("b" in mode for mode in modes)
    return owner == "subprocess" and bool({"text", "universal_newlines"} & set(keywords))


def offences(code):
    calls = (node for node in ast.walk(ast.parse(code)) if isinstance(node, ast.Call))
    return [ast.unparse(call) for call in calls if uses_the_default(call)]


@pytest.mark.parametrize(
    "code",
    [
        "open(name)",
        "path.open()",
        "log.open('a')",
        "os.fdopen(3, 'w')",
        "page.read_text()",
        "page.write_text(text)",
        "subprocess.run(command, text=True)",
    ],
)
def test_a_call_without_an_encoding_is_found(code):
    assert offences(code) == [code]


def test_no_text_is_read_or_written_without_an_encoding():
    files = [path for folder in ("app", "packaging") for path in (ROOT / folder).rglob("*.py")]
    assert {path: found for path in files if (found := offences(path.read_bytes()))} == {}
