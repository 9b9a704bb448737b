"""Keeps the old paths of documented modules importable after they have moved."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED = {
    "unspoken.analysis.evaluation.audit": "unspoken.analysis.audit.audit",
    "unspoken.decoding.band_powers": "unspoken.decoding.psd_svm.band_powers",
    "unspoken.decoding.classifier": "unspoken.decoding.fbcsp.classifier",
    "unspoken.decoding.command_svm": "unspoken.decoding.psd_svm.classifier",
    "unspoken.decoding.features": "unspoken.decoding.fbcsp.features",
    "unspoken.decoding.psd": "unspoken.decoding.lda.psd",
    "unspoken.engine.restoring": "unspoken.engine.training.restore",
}


class MovedModuleFinder:
    """An import hook that answers an old path with the module at its new one."""

    def find_spec(self: Any, name: str, *_: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])
