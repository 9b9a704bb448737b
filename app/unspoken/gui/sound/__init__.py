"""What the subject hears: tones, and words from the system's voice.

Sound has a process of its own beside the screen's. There, each wait for the display's refresh
holds Python's lock, which would starve the sound device; and a driver's crash would end both.

The app sends scenes through `remote`, and `__main__` receives them. `mixer` places each sound in
time, and `device` plays the result. `tones` makes the tones. `speech` prepares words with `voices`.
"""
