"""The sound's process: plays the scenes that it is sent, in the language of its argument.

It ends when the device fails, so that no tone is reported that nobody could hear.
"""

import os
import sys
import time
import traceback
from dataclasses import asdict

from pydantic import TypeAdapter

from unspoken.engine.display.screen import Scene
from unspoken.gui.pipe import Message, listen, report_sender
from unspoken.gui.sound.device import NoDeviceError, SoundDevice
from unspoken.gui.sound.mixer import Mixer
from unspoken.gui.sound.speech import SpeechCache

_SCENES = TypeAdapter(list[Scene])
_POLL_SECONDS = 0.02


def main(language: str) -> None:
    """Play until the app closes the pipe. Raises NoDeviceError."""
    send, device = report_sender(), SoundDevice()
    speech = SpeechCache(
        language, device.rate, lambda text, seconds: send({"text": text, "seconds": seconds})
    )
    mixer = device.mixer = Mixer(device.rate, speech.get)

    def obey(order: Message) -> None:
        match order:
            case {"prepare": text}:
                speech.ask(text)
            case {"scenes": fields}:
                mixer.load(scenes := _SCENES.validate_python(fields))
                for text in (sound.text for scene in scenes for sound in scene.sounds):
                    if text:
                        speech.ask(text)

    listen(obey)
    while True:
        device.check()
        while mixer.sounded:
            report = mixer.sounded.popleft()
            # A tone means nothing to a subject who was not told what to do at it.
            if not speech.failing:
                send(asdict(report))
        time.sleep(_POLL_SECONDS)


if __name__ == "__main__":
    try:
        main(sys.argv[-1])
    except NoDeviceError:
        pass
    except Exception:
        traceback.print_exc()
    # Closing a device that has failed can hang.
    os._exit(1)
