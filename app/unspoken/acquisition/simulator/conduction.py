"""How sources inside a spherical head reach the electrodes."""

from itertools import cycle

import numpy as np

from unspoken import electrodes
from unspoken.arrays import Floats

# Behind the right ear, where a mastoid reference sits.
_REFERENCE = np.array([0.88, -0.35, -0.32])
_EYES = np.array([[-0.33, 0.88, -0.2], [0.33, 0.88, -0.2]])


def _sites_of(channels: tuple[str, ...]) -> list[str]:
    """Each channel's site. Those with no known position take the usual sites that are free."""
    names = [electrodes.standard_name(channel) for channel in channels]
    usual = dict.fromkeys(electrodes.SPEECH8 + electrodes.CAP64)
    free = cycle([site for site in usual if site not in names] or usual)
    return [name if electrodes.position(name) else next(free) for name in names]


class Conductor:
    """A spherical volume conductor. Its methods give scalp patterns, (channels,)."""

    def __init__(self, channels: tuple[str, ...], cap_turn: Floats | None = None) -> None:
        """`cap_turn` (3, 3) rotates the electrodes. The reference is not on the cap."""
        cap = np.array([*map(electrodes.position, _sites_of(channels))])
        self._sites = np.vstack([cap if cap_turn is None else cap @ cap_turn, _REFERENCE])

    def under(self, site: str, depth: float = 0.62, *, mirrored: bool = False) -> Floats:
        """The pattern of a radial dipole under `site`, which is 1 at `site` itself.

        With `mirrored`, the dipole is at the same place in the other hemisphere.
        """
        outward = np.array(electrodes.position(site)) * (-1 if mirrored else 1, 1, 1)
        return self._dipole(outward * depth, outward) * (1 - depth) ** 2

    def blink(self) -> Floats:
        """The pattern of a blink, which is about 1 at Fp1."""
        upward = np.array([0.0, 0.35, 0.94])
        return 0.19 * np.sum([self._dipole(eye, upward) for eye in _EYES], axis=0)

    def muscle(self, site: str) -> Floats:
        """The pattern of a muscle at `site`, which fades with distance."""
        distances = np.linalg.norm(self._sites[:-1] - electrodes.position(site), axis=1)
        return np.exp(-((distances / 0.35) ** 2))

    def background_mixing(self, rng: np.random.Generator, dipoles: int = 200) -> Floats:
        """A (channels, channels) matrix that correlates white noise as scattered dipoles would."""
        directions = rng.normal(size=(2, dipoles, 3))
        directions /= np.linalg.norm(directions, axis=2, keepdims=True)
        places, moments = directions
        places[:, 2] = np.abs(places[:, 2] + 0.2) - 0.2
        places *= rng.uniform(0.3, 0.65, size=(dipoles, 1))
        patterns = np.array([self._dipole(*pair) for pair in zip(places, moments, strict=True)])
        covariance = patterns.T @ patterns
        covariance /= np.mean(np.diag(covariance))
        return np.linalg.cholesky(covariance + 0.03 * np.eye(len(covariance))).T

    def _dipole(self, place: Floats, moment: Floats) -> Floats:
        offsets = self._sites - place
        potentials = offsets @ moment / np.linalg.norm(offsets, axis=1) ** 3
        return potentials[:-1] - potentials[-1]
