"""A simulated Explore+ that speaks the real one's bytes, over a pty or a loopback socket."""

from unspoken.acquisition.explore.standin.headset import StandIn

__all__ = ["StandIn"]
