import os
from pathlib import Path


def keep_lsl_on_loopback():
    """For this process and its children. Call it before pylsl loads."""
    # liblsl falls back to multicast in silence if this file is missing, so resolve it strictly.
    os.environ["LSLAPICFG"] = str(Path(__file__).with_name("lsl_loopback.cfg").resolve(strict=True))
