"""The sampling rate to believe, where a stream states none or its stamps contradict it."""

_USUAL = {100, 125, 128, 160, 200, 220, 250, 256, 300, 500, 512, 600, 1000, 1024, 1200}
_USUAL |= {2000, 2048, 2400, 2500, 4000, 4096, 4800, 5000, 8000, 8192, 10_000, 16_000, 16_384}
_NEAR, _EXACTLY, _FAR = 0.01, 0.002, 0.1


def usual_rate(measured: float) -> float:
    """The rate that an amplifier was probably set to, if it gave `measured` samples a second."""
    nearest = min(_USUAL, key=lambda rate: abs(measured / rate - 1))
    if abs(measured / nearest - 1) <= _NEAR:
        return float(nearest)
    return float(round(measured) if measured >= 100 else f"{measured:.3g}")


def is_usual(rate: float) -> bool:
    """Whether amplifiers are commonly set to exactly this rate."""
    return rate in _USUAL


def overrules(measured: float, stated: float) -> bool:
    """Whether `measured` replaces `stated`: it is far off, or plainly another setting."""
    off, rate = abs(measured / stated - 1), usual_rate(measured)
    return off > _FAR or (off > _NEAR and is_usual(rate) and abs(measured / rate - 1) < _EXACTLY)
