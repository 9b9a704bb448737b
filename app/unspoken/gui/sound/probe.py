"""Tries the sound device and a language's voice, and prints what is wrong, if anything."""

import sys

from unspoken.gui.sound.voices import NoVoiceError, synthesise

if __name__ == "__main__":
    try:
        import sounddevice

        sounddevice.check_output_settings()
        synthesise("1", sys.argv[-1])
    except NoVoiceError as error:
        sys.stdout.buffer.write(str(error).encode())
    except Exception:
        print("No sound device works. Connect speakers or headphones, and try again.")
