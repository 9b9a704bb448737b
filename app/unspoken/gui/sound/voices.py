"""The system's speech engine, which turns text into samples: SAPI, macOS's `say`, or eSpeak NG."""

import re
import subprocess
import sys
import tempfile
import wave
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from unspoken.protocols.phrases import phrase
from unspoken.store.held import patiently

_PATIENCE_SECONDS = 10
# The low ten bits of a Windows locale identifier.
_WINDOWS_LANGUAGES = {"de": 0x07, "en": 0x09, "fr": 0x0C, "it": 0x10, "nl": 0x13}
_SAPI_CREATE_FILE, _SAPI_NOT_XML = 3, 16


class NoVoiceError(Exception):
    """The system cannot speak a language. The message says what to do."""


def synthesise(text: str, language: str) -> tuple[NDArray[np.float32], int]:
    """`text` as mono samples from -1 to 1, and their rate in Hz. Raises NoVoiceError."""
    write, remedy = _ENGINES.get(sys.platform, _ENGINES["linux"])
    try:
        with tempfile.TemporaryDirectory(prefix="unspoken-", ignore_cleanup_errors=True) as folder:
            path = Path(folder, "speech.wav")
            write(plain(text), language, path)
            with patiently(lambda: wave.open(str(path), "rb")) as file:
                samples = np.frombuffer(file.readframes(file.getnframes()), "<i2")
                return samples[:: file.getnchannels()] / np.float32(2**15), file.getframerate()
    # Each engine fails in its own ways, and all have the same remedy.
    except Exception as error:
        name = phrase(language, "language")
        raise NoVoiceError(f"This computer has no working voice for {name}. {remedy}") from error


def plain(text: str) -> str:
    """`text` without the brackets and control characters that engines take as instructions."""
    return "".join(c if c.isprintable() and c not in "[]" else " " for c in text).strip() or " "


def _espeak(text: str, language: str, path: Path) -> None:
    _run(["espeak-ng", "-v", language, "-b", "1", "--stdin", "-w", str(path)], text)


def _say(text: str, language: str, path: Path) -> None:
    voice = _mac_voice(language)
    _run(["/usr/bin/say", "-v", voice, "--data-format=LEI16@22050", "-o", str(path)], text)


@cache
def _mac_voice(language: str) -> str:
    listed = _run(["/usr/bin/say", "-v", "?"], "")
    names = re.findall(rf"^(.+?)\s+{language}[_-]\w+\s+#", listed, re.MULTILINE)
    # The list starts with novelty voices, so the standard ones are looked for first.
    usual = ("Samantha", "Daniel", "Anna", "Thomas", "Alice", "Xander")
    return min(names, key=lambda name: not name.startswith(usual))


def _sapi(text: str, language: str, path: Path) -> None:
    import comtypes.client

    comtypes.CoInitialize()
    voice = comtypes.client.CreateObject("SAPI.SpVoice")
    voice.Voice = next(
        token
        for token in voice.GetVoices()
        if int(token.GetAttribute("Language").split(";")[0], 16) & 0x3FF
        == _WINDOWS_LANGUAGES[language]
    )
    stream = comtypes.client.CreateObject("SAPI.SpFileStream")
    stream.Open(str(path), _SAPI_CREATE_FILE)
    try:
        voice.AudioOutputStream = stream
        voice.Speak(text, _SAPI_NOT_XML)
    finally:
        stream.Close()


def _run(command: list[str], text: str) -> str:
    return subprocess.run(
        command, input=text.encode(), capture_output=True, check=True, timeout=_PATIENCE_SECONDS
    ).stdout.decode(errors="replace")


_ENGINES = {
    "win32": (_sapi, "Add one in Settings, under Time & language, Speech."),
    "darwin": (_say, "Add one in System Settings, under Accessibility, Spoken Content."),
    "linux": (_espeak, "Install the system package espeak-ng."),
}
