import subprocess
import sys

LOADED = """
import sys
from unspoken.cli import main
try:
    main(["--help"])
finally:
    print(*sys.modules, file=sys.stderr)
"""


def test_the_help_loads_nothing_slow():
    done = subprocess.run([sys.executable, "-c", LOADED], capture_output=True, text=True)

    assert "export-bids" in done.stdout
    assert not {"numpy", "pydantic", "dataclasses", "logging"} & set(done.stderr.split())


def test_the_first_window_loads_no_plots_decoders_or_compiler():
    code = "import sys, unspoken.gui.window, unspoken.gui.steps.participant; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()

    assert not {"pyqtgraph", "scipy", "sklearn", "numba", "mne", "matplotlib"} & set(loaded)
