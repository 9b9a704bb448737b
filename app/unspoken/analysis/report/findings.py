"""The analyses of one session, each run when a section first asks for it."""

from collections.abc import Callable
from typing import Any, TypeVar

from matplotlib.figure import Figure as Sheet

from unspoken.analysis.audit.audit import Audit, audit
from unspoken.analysis.commands.audit import audit_commands, has_only_commands
from unspoken.analysis.data.epochs import decoded_channels
from unspoken.analysis.data.scores import SessionScore, session_score
from unspoken.analysis.evaluation.buffers import BufferComparison, compare_buffers
from unspoken.analysis.evaluation.evaluate import Evaluation, evaluate
from unspoken.analysis.evaluation.provenance import fair_protocol
from unspoken.analysis.maps.electrodes import ElectrodeSurvey, survey_electrodes
from unspoken.analysis.maps.loading import Inspected, load_cuts
from unspoken.analysis.report import drawing
from unspoken.analysis.report.content import Figure
from unspoken.errors import CancelledError, SessionError, UnspokenError
from unspoken.progress import Progress, part, unwatched
from unspoken.protocols.model import Protocol
from unspoken.store.events import IMAGINE, REST
from unspoken.store.session import Session

_Result = TypeVar("_Result")
_CLASS_NAMES = {IMAGINE: "task", REST: "rest"}


class Findings:
    """An analysis that is refused raises the same refusal for every section that asks.

    `progress` belongs to the section that is being built.
    """

    def __init__(self, session: Session) -> None:
        self.session = session
        self.progress: Progress = unwatched
        self._results: dict[str, Any] = {}
        self._refusals: dict[str, str] = {}

    def protocol(self) -> Protocol:
        return self._once("protocol", lambda: fair_protocol(self.session)[0])

    def electrodes(self) -> ElectrodeSurvey:
        channels, progress = decoded_channels(self.session), part(self.progress, 0, 0.7)
        return self._once("electrodes", lambda: survey_electrodes(self.session, channels, progress))

    def live(self) -> SessionScore | None:
        return self._once("live", lambda: session_score(self.session))

    def evaluation(self, split: str = "trial", progress: Progress | None = None) -> Evaluation:
        watcher = progress or self.progress
        return self._once(split, lambda: evaluate(self.session, split=split, progress=watcher))

    def buffers(self) -> BufferComparison:
        return self._once("buffers", lambda: compare_buffers(self.session, progress=self.progress))

    def audit(self) -> Audit:
        run = audit_commands if has_only_commands(self.session) else audit
        return self._once("audit", lambda: run(self.session, progress=self.progress))

    def inspected(self) -> Inspected:
        progress = part(self.progress, 0, 0.5)
        return self._once("inspected", lambda: load_cuts(self.session, self.protocol(), progress))

    def refusal(self, split: str) -> str:
        """Why there is no evaluation with that split, once it has been asked for."""
        return self._refusals[split]

    def release_signal(self) -> None:
        """The cuts are the only large result."""
        self._results.pop("inspected", None)

    def figure(self, sheet: Sheet, caption: str) -> Figure:
        # Drawing is slow and cannot be interrupted, so each figure is a chance to cancel.
        self.progress(0)
        return drawing.finished(sheet, caption, simulated=self.session.simulated)

    def _once(self, name: str, analysis: Callable[[], _Result]) -> _Result:
        if name in self._refusals:
            raise SessionError(self._refusals[name])
        if name not in self._results:
            try:
                self._results[name] = analysis()
            except CancelledError:
                raise
            except UnspokenError as error:
                self._refusals[name] = reason(error, self.session)
                raise
        return self._results[name]


def if_possible(analysis: Callable[..., _Result], *arguments: Any) -> _Result | None:
    try:
        return analysis(*arguments)
    except CancelledError:
        raise
    except UnspokenError:
        return None


def reason(error: UnspokenError, session: Session) -> str:
    """A report gets passed on, and a folder's path may name a person."""
    text = str(error).replace(str(session.path), "this session")
    return text[:1].upper() + text[1:]


def class_names(classes: tuple[str, str]) -> tuple[str, str]:
    """An import's task need not be imagery, so the report does not call it that."""
    first, second = (_CLASS_NAMES.get(name, name) for name in classes)
    return first, second
