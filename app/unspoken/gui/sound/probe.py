"""Tries the sound device and a language's voice in silence, and prints what is wrong, if any."""

import os
import sys
import time

from unspoken.gui.sound.device import NoDeviceError, SoundDevice
from unspoken.gui.sound.speech import prepare
from unspoken.gui.sound.voices import NoVoiceError

# More than the device's buffer holds, so some were played.
_BLOCKS = 20


def problems(language: str) -> list[str]:
    """What keeps the subject from hearing tones, and words in `language`."""
    found = []
    try:
        device = SoundDevice()
        while device.blocks < _BLOCKS:
            device.check()
            time.sleep(0.02)
    except NoDeviceError as error:
        found.append(str(error))
    try:
        prepare("1", language, 8000)
    except NoVoiceError as error:
        found.append(str(error))
    return found


if __name__ == "__main__":
    os.write(1, " ".join(problems(sys.argv[-1])).encode())
    # Closing a device that has failed can hang.
    os._exit(0)
