"""Speaking an answer, through the system's own speech engine where there is one."""

from typing import Any

from PyQt6.QtCore import QLocale, QObject


class Voice:
    """Text to speech in one language. It stays silent where the system has none."""

    def __init__(self, owner: QObject, language: str) -> None:
        self._engine: Any = None
        try:
            from PyQt6.QtTextToSpeech import QTextToSpeech
        except ImportError:
            return
        engines = [name for name in QTextToSpeech.availableEngines() if name != "mock"]
        if engines:
            engine = QTextToSpeech(engines[0], owner)
            engine.setLocale(QLocale(language))
            self._engine = None if engine.state() == QTextToSpeech.State.Error else engine

    @property
    def available(self) -> bool:
        """Whether the system can speak."""
        return self._engine is not None

    def say(self, text: str) -> None:
        """Start speaking `text`."""
        if self._engine:
            # Some engines read angle brackets as instructions.
            self._engine.say(text.replace("<", " ").replace(">", " "))
