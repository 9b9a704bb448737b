import pytest

from unspoken.decoding.filterbank.bands import csp_bands, rhythm_bands


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_only_the_widest_of_33_bands_crosses_the_mains(mains_hz):
    bands = csp_bands(500, mains_hz)
    crossing = [b for b in bands if b.low_hz < mains_hz + 2 and b.high_hz > mains_hz - 2]
    assert len(bands) == 33
    assert crossing == [(40, 90)]


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_the_narrow_bands_leave_out_nothing_but_the_mains(mains_hz):
    narrow = [band for band in csp_bands(500, mains_hz) if band.high_hz - band.low_hz <= 10]
    uncovered = [hz for hz in range(1, 91) if not any(low <= hz <= high for low, high in narrow)]
    assert uncovered == [mains_hz - 1, mains_hz, mains_hz + 1]


def test_bands_beyond_nyquist_are_clipped_or_dropped():
    assert csp_bands(160, 50)[-3:] == ((68, 76), (72, 76), (40, 76))
    assert rhythm_bands(160)["gamma"] == (30, 76)
    assert list(rhythm_bands(50)) == ["theta", "mu", "beta"]


def test_clipping_leaves_no_band_twice():
    assert csp_bands(16, 50) == ((0.5, 4), (2, 6), (4, 7.6))
