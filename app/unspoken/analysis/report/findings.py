"""The analyses of one session, each run when a section first asks for it."""

from collections.abc import Callable
from typing import Any, TypeVar

from matplotlib.figure import Figure as Sheet

from unspoken.analysis.audit.audit import Audit, audit
from unspoken.analysis.commands.audit import audit_commands, has_only_commands
from unspoken.analysis.data.channels import chosen_channels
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
    """Runs a session's analyses on demand, and caches them for the report's sections.

    An analysis that fails with an UnspokenError is not run again: later calls raise the same
    message. `progress` belongs to the section that is being built.
    """

    def __init__(self, session: Session) -> None:
        self.session = session
        self.progress: Progress = unwatched
        self._results: dict[str, Any] = {}
        self._refusals: dict[str, str] = {}

    def protocol(self) -> Protocol:
        """The session's protocol, without any settings that were tuned on its own signal."""
        return self._once("protocol", lambda: fair_protocol(self.session)[0])

    def electrodes(self) -> ElectrodeSurvey:
        """The quality of the chosen electrodes."""
        channels, progress = chosen_channels(self.session), part(self.progress, 0, 0.7)
        return self._once("electrodes", lambda: survey_electrodes(self.session, channels, progress))

    def live(self) -> SessionScore | None:
        """The score of the live predictions, if there were any."""
        return self._once("live", lambda: session_score(self.session))

    def evaluation(self, split: str = "trial", progress: Progress | None = None) -> Evaluation:
        """The cross-validation with this split."""
        watcher = progress or self.progress
        return self._once(split, lambda: evaluate(self.session, split=split, progress=watcher))

    def buffers(self) -> BufferComparison:
        """The comparison of training buffers."""
        return self._once("buffers", lambda: compare_buffers(self.session, progress=self.progress))

    def audit(self) -> Audit:
        """The audit of confounds, by command if the session has only commands."""
        run = audit_commands if has_only_commands(self.session) else audit
        return self._once("audit", lambda: run(self.session, progress=self.progress))

    def inspected(self) -> Inspected:
        """The long epochs for the ERPs and the maps."""
        progress = part(self.progress, 0, 0.5)
        return self._once("inspected", lambda: load_cuts(self.session, self.protocol(), progress))

    def refusal(self, split: str) -> str:
        """Why there is no evaluation with that split, once it has been asked for."""
        return self._refusals[split]

    def release_signal(self) -> None:
        """Free the long epochs, which are the only large result."""
        self._results.pop("inspected", None)

    def figure(self, sheet: Sheet, caption: str) -> Figure:
        """Render a sheet, labelled as simulated if the session is."""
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
    """Call an analysis, and return None if it raises an UnspokenError. Cancelling still raises."""
    try:
        return analysis(*arguments)
    except CancelledError:
        raise
    except UnspokenError:
        return None


def reason(error: UnspokenError, session: Session) -> str:
    """An error's message without the session's path, which may name a person."""
    text = str(error).replace(str(session.path), "this session")
    return text[:1].upper() + text[1:]


def class_names(classes: tuple[str, str]) -> tuple[str, str]:
    """The classes' names for a report: "task" and "rest", as an import need not be imagery."""
    first, second = (_CLASS_NAMES.get(name, name) for name in classes)
    return first, second
