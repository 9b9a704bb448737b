"""The analyses of one session, each run when a section first asks for it.

Each imports its libraries only then, so that a report that was kept opens without them.
"""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

from unspoken.analysis.data.channels import chosen_channels
from unspoken.analysis.data.snapshot import Snapshot
from unspoken.analysis.evaluation.provenance import fair_protocol
from unspoken.analysis.report.content import Figure
from unspoken.errors import CancelledError, SessionError, UnspokenError
from unspoken.progress import Progress, part, unwatched
from unspoken.protocols.model import Protocol
from unspoken.store.events import IMAGINE, REST
from unspoken.store.session import Session

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Sheet

    from unspoken.analysis.audit.audit import Audit
    from unspoken.analysis.commands.results import Selection
    from unspoken.analysis.data.blinks import BlinkSurvey
    from unspoken.analysis.data.scores import SessionScore
    from unspoken.analysis.evaluation.buffers import BufferComparison
    from unspoken.analysis.evaluation.evaluate import Evaluation
    from unspoken.analysis.maps.electrodes import ElectrodeSurvey
    from unspoken.analysis.maps.loading import Inspected

_Result = TypeVar("_Result")
_CLASS_NAMES = {IMAGINE: "task", REST: "rest"}
_USUAL_COMMANDS = 4


class Findings:
    """Runs a session's analyses on demand, and caches them for the report's sections.

    An analysis that fails with an UnspokenError is not run again: later calls raise the same
    message. `progress` belongs to the section that is being built. `disturbed` is set once a
    failure may not come again, as when a file could not be read.
    """

    def __init__(self, session: Session) -> None:
        self.session = Snapshot(session)
        self.progress: Progress = unwatched
        self.disturbed = False
        self._results: dict[str, Any] = {}
        self._refusals: dict[str, str] = {}

    def protocol(self) -> Protocol:
        """The session's protocol, without any settings that were tuned on its own signal."""
        return self._once("protocol", lambda: fair_protocol(self.session)[0])

    def electrodes(self) -> "ElectrodeSurvey":
        """The quality of the chosen electrodes."""
        from unspoken.analysis.maps.electrodes import survey_electrodes

        channels, progress = chosen_channels(self.session), part(self.progress, 0, 0.7)
        return self._once("electrodes", lambda: survey_electrodes(self.session, channels, progress))

    def blinks(self) -> "BlinkSurvey":
        """The session's blinks."""
        from unspoken.analysis.data.blinks import blink_survey

        return self._once("blinks", lambda: blink_survey(self.session))

    def live(self) -> "SessionScore | None":
        """The score of the live predictions, if there were any."""
        from unspoken.analysis.data.scores import session_score

        return self._once("live", lambda: session_score(self.session))

    def evaluation(self, split: str = "trial", progress: Progress | None = None) -> "Evaluation":
        """The cross-validation with this split."""
        from unspoken.analysis.evaluation.evaluate import evaluate

        watcher = progress or self.progress
        return self._once(split, lambda: evaluate(self.session, split=split, progress=watcher))

    def buffers(self) -> "BufferComparison":
        """The comparison of training buffers."""
        from unspoken.analysis.evaluation.buffers import compare_buffers

        return self._once("buffers", lambda: compare_buffers(self.session, progress=self.progress))

    def selection(self) -> "Selection":
        """The default search, for four commands or as many as there are."""
        from unspoken.analysis.commands.select import select_commands

        size = min(_USUAL_COMMANDS, len(self.protocol().words))
        search = partial(select_commands, self.session, choose=size, progress=self.progress)
        return self._once("selection", search)

    def audit(self) -> "Audit":
        """The audit of confounds, by command if the session has only commands."""
        from unspoken.analysis.audit.audit import audit
        from unspoken.analysis.commands.audit import audit_commands, has_only_commands

        run = audit_commands if has_only_commands(self.session) else audit
        return self._once("audit", lambda: run(self.session, progress=self.progress))

    def confounds(self) -> "Audit":
        """All of the audit's checks, without waiting for its accuracies."""
        from unspoken.analysis.audit.audit import checked_epochs
        from unspoken.analysis.commands.audit import has_only_commands

        if has_only_commands(self.session):
            return self.audit()
        return self._once("confounds", lambda: checked_epochs(self.session, None, self.progress)[1])

    def inspected(self) -> "Inspected":
        """The long epochs for the ERPs and the maps. The decoder's epochs make room for them."""
        from unspoken.analysis.maps.loading import load_cuts

        self.session.large_results.clear()
        progress = part(self.progress, 0, 0.5)
        return self._once("inspected", lambda: load_cuts(self.session, self.protocol(), progress))

    def refusal(self, split: str) -> str:
        """Why there is no evaluation with that split, once it has been asked for."""
        return self._refusals[split]

    def release_signal(self) -> None:
        """Free the epochs, which are the only large results."""
        self._results.pop("inspected", None)
        self.session.large_results.clear()

    def figure(self, sheet: "Sheet", caption: str) -> Figure:
        """Render a sheet, labelled as simulated if the session is."""
        from unspoken.analysis.report import drawing

        # Drawing is slow and cannot be interrupted, so each figure is a chance to cancel.
        self.progress(0)
        return drawing.finished(sheet, caption, simulated=self.session.simulated)

    def reason_for(self, error: UnspokenError) -> str:
        """An error's message without the session's path, which may name a person."""
        cause: BaseException | None = error
        while cause:
            self.disturbed |= isinstance(cause, OSError)
            cause = cause.__context__
        text = str(error).replace(str(self.session.path), "this session")
        return text[:1].upper() + text[1:]

    def _once(self, name: str, analysis: Callable[[], _Result]) -> _Result:
        if name in self._refusals:
            raise SessionError(self._refusals[name])
        if name not in self._results:
            try:
                self._results[name] = analysis()
            except CancelledError:
                raise
            except UnspokenError as error:
                self._refusals[name] = self.reason_for(error)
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


def class_names(classes: tuple[str, str]) -> tuple[str, str]:
    """The classes' names for a report: "task" and "rest", as an import need not be imagery."""
    first, second = (_CLASS_NAMES.get(name, name) for name in classes)
    return first, second
