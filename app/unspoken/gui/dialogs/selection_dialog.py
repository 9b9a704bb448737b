"""Finding a participant's best commands, and going on to use them."""

from unspoken.analysis.commands.select import Selection, select_commands
from unspoken.analysis.report.content import Report
from unspoken.gui.dialogs.analysis_dialog import AnalysisDialog
from unspoken.gui.dialogs.inputs import BANDS, cued_words
from unspoken.gui.steps.step import Step
from unspoken.gui.widgets import choices, give_role, number
from unspoken.progress import Progress
from unspoken.protocols.chosen_commands import save_online_protocol
from unspoken.protocols.files import load_protocol
from unspoken.store.events import REST
from unspoken.store.session import Session

_SEARCHES = {
    "Successive halving": "halving",
    "Every set": "grid",
    "Halving as in the paper": "paper",
}
_ANY = "any"
USE = "Use these commands now"


class SelectionDialog(AnalysisDialog):
    def __init__(self, step: Step, session: Session) -> None:
        super().__init__(step, "Find the best commands")
        self._session, pool = session, len(cued_words(session) - {REST})
        self.choose, self.search = number(2, pool, min(4, pool - 1)), choices(_SEARCHES)
        counts = {str(count): count for count in range(pool + 1)}
        self.motor = choices({"Two of four, or else any mix": None, "Any mix": _ANY, **counts})
        self.bands = choices({"The protocol's": None, **{name: name for name in BANDS}})
        self.seed = number(0, 2**31 - 1, 0)
        self.seed.setEnabled(False)
        self.search.currentIndexChanged.connect(
            lambda: self.seed.setEnabled(self.search.currentData() == "paper")
        )
        about = "The score comes from trials that played no part in the choice."
        fields = {
            "Commands to choose": self.choose,
            "Of which movements": self.motor,
            "Frequency bands": self.bands,
            "Search": self.search,
            "Seed of the paper's search": self.seed,
        }
        self.build_form(about, fields, "Find them", self._select)

    def _select(self) -> None:
        choose, search = self.choose.value(), self.search.currentData()
        motor, bands, seed = self.motor.currentData(), self.bands.currentData(), self.seed.value()

        def work(progress: Progress) -> tuple[Selection, Report]:
            from unspoken.analysis.report.sections.selection import selection_section

            session = self._session
            found = select_commands(
                session,
                choose=choose,
                motor=None if motor == _ANY else motor,
                any_kind=motor == _ANY,
                search=search,
                bands=bands,
                seed=seed,
                progress=progress,
            )
            title = f"Commands for {session.header.subject}"
            return found, Report(title, (selection_section(found),), session.simulated)

        self.wait("Comparing the commands", work, lambda result: self._show(*result))

    def _show(self, found: Selection, report: Report) -> None:
        step, session, viewer = self.step, self._session, self.viewer_of(report)
        pool = load_protocol(session.protocol_path) if session.protocol_path else None

        def use() -> None:
            if pool:
                name = save_online_protocol(pool, found.commands, session.header.subject)
                viewer.accept()
                step.protocol_chosen.emit(session.header.subject, name)

        if pool and pool.facts.motor_words and found.above_chance and not step.state.running:
            give_role(viewer.primary, "")
            viewer.offer(USE, use, "primary")
        viewer.open()
