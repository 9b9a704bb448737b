"""A simulated Explore+ that speaks the real one's bytes, over a pty or a loopback socket.

Start with `StandIn` in `headset.py`. `firmware` makes the frames, `radio` delays them, and `ports`
carries them.
"""

from unspoken.acquisition.explore.standin.headset import StandIn

__all__ = ["StandIn"]
