"""Every name that a released page has shown keeps working. Add to this list; never take from it."""

import re
import subprocess
import sys
from importlib import import_module
from importlib.util import find_spec
from operator import attrgetter
from pathlib import Path

import numpy as np
import pytest

RELEASED = {
    "": "open_session",
    ".errors": "UnspokenError SessionError ExchangeError CancelledError",
    ".decoding.fbcsp": "FilterBankDetector warm_up",
    ".decoding.features": "FeatureExtractor.fit",
    ".decoding.classifier": "FeatureClassifier.fit",
    ".decoding.decoders": "DECODERS RECOMMENDED resolve",
    ".decoding.lda": "StaticLDA.partial_fit AdaptiveLDA.partial_fit",
    ".decoding.psd": "SlidingPSD.transform",
    ".decoding.command_svm": "CommandClassifier.fit",
    ".decoding.band_powers": "BandPowers.transform",
    ".decoding.estimator": "BaseDecoder.prepare BaseDecoder.fit_prepared "
    "BaseDecoder.decision_prepared BaseDecoder.needs_groups BaseDecoder.causal",
    ".engine.restoring": "restore_model",
    ".engine.paradigms.table": "PARADIGMS",
    ".analysis.evaluation.evaluate": "evaluate",
    ".analysis.evaluation.tuning": "tune",
    ".analysis.evaluation.buffers": "compare_buffers",
    ".analysis.evaluation.audit": "audit",
    ".analysis.report.build": "build_report Entry.paradigms SECTIONS Findings Body",
    ".analysis.report.page": "write_report",
    ".exchange.importing.importer": "import_files preview",
    ".acquisition.source": "Source",
    ".acquisition.sources": "_KINDS",
    ".acquisition.explore.binfile": "read_bin",
    ".acquisition.explore.standin": "StandIn.cue StandIn.drop_packets StandIn.send_junk "
    "StandIn.press_button StandIn.power_off StandIn.power_on StandIn.leave_range "
    "StandIn.enter_range",
    ".monitoring": "",
    ".protocols.model": "Paradigm",
    ".cli": "_COMMANDS",
    ".processes": "start_child",
    ".paths": "resource",
}
SCRIPTS = (
    "detector decoders decoder_choice earlier_days live_window clock_drift startup endurance "
    "monitoring_accuracy null_labels "
    "confounds evaluation classification_map adaptation selection talk importing exporting "
    "acquisition.lsl.measure packaging.trial screenshots.__main__"
)
DOCS = Path(__file__).parents[1] / "docs"


@pytest.mark.parametrize("path", RELEASED)
def test_a_released_name_is_where_it_was(path):
    module = import_module(f"unspoken{path}")
    assert all(attrgetter(name)(module) is not None for name in RELEASED[path].split())


def test_the_api_page_lists_exactly_the_released_names():
    page = (DOCS / "python-api.md").read_text("utf-8")
    rows = re.findall(r"^\| `unspoken([\w.]*)` \|([^|]*)\|", page, re.MULTILINE)
    assert {path: set(re.findall(r"\w+", names)) for path, names in rows} == {
        path: {name.partition(".")[0] for name in names.split()} for path, names in RELEASED.items()
    }


def test_an_old_path_gives_the_same_module_as_the_new_one():
    from unspoken.decoding import psd
    from unspoken.decoding.lda import psd as moved

    assert psd is moved


@pytest.mark.parametrize("target", SCRIPTS.split())
def test_a_documented_script_exists(target):
    assert find_spec(f"tests.{target}" if "." in target else f"tests.benchmarks.{target}")


def test_the_stand_in_runs_as_a_module():
    command = [sys.executable, "-m", "unspoken.acquisition.explore.standin", "--help"]
    assert {b"--drift-ppm", b"--burst-ms"} <= set(subprocess.check_output(command).split())


def test_the_detectors_examples_run_and_a_fitted_one_has_its_attributes():
    names = {}
    page = (DOCS / "detector.md").read_text("utf-8")
    for example in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(example, names)
    detector, prepared = names["detector"], names["prepared"]
    extractor, classifier = detector.extractor_, detector.classifier_

    assert np.isfinite(names["score"])
    assert names["decoder"].chosen_ in names["DECODERS"]
    assert extractor.filters.shape == extractor.patterns.shape == (len(extractor.bank.bands), 4, 8)
    assert extractor.transform(prepared).shape == (24, len(extractor.names(list("ABCDEFGH"))))
    assert len(classifier.selected) == len(classifier.f_values) == 200
