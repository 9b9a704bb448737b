"""What the BIDS export writes, and an import must read in the same way."""

import math
from typing import NamedTuple

OWN_KEY = "Unspoken"
SIDECAR_VERSION = 1

LOST, INVALID, PADDING = "BAD_ACQ_SKIP", "BAD_INVALID", "BAD_PADDING"
PAUSE, INTERRUPTED, MARKER = "pause", "interrupted_cue", "marker"


class Sensor(NamedTuple):
    """A motion channel's type and unit in BIDS. `factor` takes a stored value to that unit."""

    kind: str
    unit: str
    factor: float


# By stored unit. In BIDS, "mg" would be a mass.
SENSORS = {
    "mg": Sensor("ACCEL", "m/s^2", 9.80665e-3),
    "mdps": Sensor("GYRO", "rad/s", math.pi / 180e3),
    "mgauss": Sensor("MAGN", "uT", 0.1),
}

# Of a file within a BIDS data set, with the longest participant label.
BIDS_PATH_LENGTH = 150
