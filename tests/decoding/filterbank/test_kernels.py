import importlib.util
import shutil
import subprocess
import sys

import numba
import numpy as np

from unspoken.decoding.filterbank import kernels

COMPILED_AFTER_WARM_UP = """
import numpy as np
from unspoken.decoding.filterbank import kernels
from unspoken.decoding.fbcsp.detector import FilterBankDetector, warm_up

def compiled():
    return sum(len(getattr(item, "signatures", ())) for item in vars(kernels).values())

warm_up()
before = compiled()
for channels in (1, 8):
    X = np.random.default_rng(0).normal(size=(4, channels, 2000)).astype(np.float32)
    FilterBankDetector().fit(X, [0, 1, 0, 1]).predict(X)
print(before > 0, compiled() - before)
"""


def test_nothing_is_left_to_compile_after_warming_up():
    command = [sys.executable, "-c", COMPILED_AFTER_WARM_UP]
    assert subprocess.check_output(command, text=True).split() == ["True", "0"]


def test_kernels_run_when_no_cache_can_be_written(tmp_path, monkeypatch):
    # A file where the folder belongs stops even a user whom permissions do not stop.
    (tmp_path / "__pycache__").touch()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "__pycache__"))
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    spec = importlib.util.spec_from_file_location("bare", shutil.copy(kernels.__file__, tmp_path))
    uncached = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(uncached)

    ours, expected = np.eye(6), np.eye(6)
    uncached.notch(ours, 0.4, 0.9, 0.05)
    kernels.notch(expected, 0.4, 0.9, 0.05)
    np.testing.assert_array_equal(ours, expected)
