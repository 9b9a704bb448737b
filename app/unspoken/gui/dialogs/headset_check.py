"""The guided check of a first headset: the list of steps, the current page, and saving."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

from PyQt6.QtWidgets import QFileDialog, QListWidget

from unspoken.engine.checks.headset.results import Outcome, Probe, Result, save_results
from unspoken.gui.dialogs.dialog import Dialog
from unspoken.gui.dialogs.headset_pages import HeadsetPages, Page
from unspoken.gui.steps.step import Step
from unspoken.gui.tasks import Task
from unspoken.gui.widgets import (
    STRETCH,
    Label,
    boxed,
    column,
    confirm,
    every,
    form,
    progress_bar,
    row,
)

# Each outcome's mark, its name, and its style.
_SHOWN: dict[Outcome, tuple[str, str, str]] = {
    "passed": ("✓", "Passed", "good"),
    "failed": ("✗", "Failed", "error"),
    "incomplete": ("…", "Not complete", "warning"),
    "skipped": ("–", "Skipped", "muted"),
}
_SAVING = (
    "Save the results, and send the file to Unspoken's maintainers. A failed step helps them "
    "most.\n\nThe file holds the figures of these steps, the date, the headset's model and the "
    "versions of the software. It holds no EEG and no names, and you can read it in any text "
    "editor. Unspoken itself sends nothing."
)


class HeadsetCheckDialog(Dialog):
    """Takes the operator through the checklist for the headset at `target`.

    It connects through the window's state, and whoever opened it disconnects afterwards.
    """

    def __init__(self, step: Step, target: str) -> None:
        super().__init__(step, "Check a new headset")
        self._state = step.state
        self.checklist = HeadsetPages(self, step, target)
        self._pages = self.checklist.pages
        self.results: dict[str, Result] = {}
        self._probe: Probe | None = None
        self._working = False
        self._saved: dict[str, Result] = {}
        self._saved_as = ""
        self.steps = QListWidget()
        self.steps.setAccessibleName("Steps")
        self.steps.setFixedWidth(250)
        self.steps.setStyleSheet("QListWidget::item { padding: 6px 8px; }")
        self.steps.addItems([""] * (len(self._pages) + 1))
        self.heading, self.badge = Label("", "title"), Label("", "badge", wrap=False)
        self.instruction, self._bar = Label("", "title"), progress_bar()
        self.verdict, self.details, self.alarm = Label(), Label(), Label("", "warning")
        self._about = Label()
        self._fields = {
            page.key: boxed(row(form(page.field), STRETCH)) for page in self._pages if page.field
        }
        right = column(
            row(self.heading, self.badge, grow=self.heading),
            self._about,
            *self._fields.values(),
            self.instruction,
            self._bar,
            self.verdict,
            self.details,
            STRETCH,
            self.alarm,
            spacing=14,
        )
        self.build(row(self.steps, right, grow=right, spacing=20), "", self._act, dismiss="Close")
        self.repeat = self.offer("Repeat", self._start)
        self.skip = self.offer("Skip", self._skip)
        self.primary.setMinimumWidth(170)
        self.resize(920, 520)
        self.steps.currentRowChanged.connect(lambda _: self._turn_page())
        self.steps.setCurrentRow(0)
        self.primary.setFocus()
        every(self, 100, self._refresh)

    def work(
        self,
        instruction: str,
        job: Callable[[], Any],
        then: Callable[[Any], Result | Probe] = lambda found: found,
    ) -> None:
        """Run `job` off the window's thread. It gives a result or a probe, or `then` makes one."""

        def done(found: object) -> None:
            self._working = False
            if isinstance(outcome := then(found), Probe):
                self.follow(outcome)
            else:
                self._conclude(outcome)

        def failed(message: str) -> None:
            self._working = False
            self._conclude(Result("failed", message, {"error": True}))

        self._working = True
        self.instruction.setText(instruction)
        Task(self, lambda _: job(), done, failed)
        self._refresh()

    def follow(self, probe: Probe) -> None:
        """Show the probe's instructions until it has a result."""
        self._probe = probe
        self._refresh()
        self.primary.setFocus()

    def reject(self) -> None:
        """Close, but not in the middle of a job, and not over unsaved results without asking."""
        if self._working:
            self.refuse("Wait for this step to end, then close.")
        elif self.results != self._saved:
            question = "The results have not been saved. Close, and lose them?"
            confirm(self, "Check a new headset", question, "Close without saving", self.accept)
        else:
            super().reject()

    @property
    def _page(self) -> Page | None:
        """The page in view, or None on the last, which saves."""
        at = self.steps.currentRow()
        return self._pages[at] if at < len(self._pages) else None

    def _act(self) -> None:
        page = self._page
        if self._probe:
            self._conclude(self._probe.give_up())
        elif not page:
            self._save()
        elif self._is_done(page):
            self._next()
        else:
            self._start()

    def _is_done(self, page: Page) -> bool:
        return page.key in self.results and self.results[page.key].outcome != "skipped"

    def _start(self) -> None:
        self.problem.say("")
        if page := self._page:
            if page.needs_signal:
                self.checklist.check_signal()
            page.start()

    def _skip(self) -> None:
        if page := self._page:
            self.results[page.key] = Result("skipped")
        self._next()

    def _next(self) -> None:
        self.steps.setCurrentRow(self.steps.currentRow() + 1)

    def _conclude(self, result: Result | None) -> None:
        if result and (page := self._page):
            earlier = self.results[page.key] if self._is_done(page) else None
            self._probe, self.results[page.key] = None, replace(result, earlier=earlier)
            self.problem.say("")
            self._show()
            self.primary.setFocus()

    def _save(self) -> None:
        device = self.checklist.device
        name = f"headset-check-{date.today()}{'-simulated' * bool(device and device.simulated)}"
        chosen, _ = QFileDialog.getSaveFileName(
            self, "Save the results", str(Path.home() / f"{name}.json"), "JSON files (*.json)"
        )
        if chosen:
            results = {p.key: self.results.get(p.key, Result("skipped")) for p in self._pages}
            save_results(Path(chosen), device, results)
            self._saved, self._saved_as = dict(self.results), chosen
            self._turn_page()

    def _turn_page(self) -> None:
        self.problem.say("")
        self._show()

    def _refresh(self) -> None:
        if self._probe:
            self._conclude(self._probe.update())
        self._show()

    def _show(self) -> None:
        page, probe, device = self._page, self._probe, self.checklist.device
        busy = bool(probe) or self._working
        done = bool(page and self._is_done(page))
        self._show_list()
        self.steps.setEnabled(not busy)
        self.heading.setText(page.title if page else "Save the results")
        self.badge.say("SIMULATED" if device and device.simulated else "")
        self._about.setText(page.about if page else _SAVING)
        for key, field in self._fields.items():
            field.setVisible(bool(page and page.key == key))
            field.setEnabled(not busy)
        self.instruction.say(probe.instruction if probe else self.instruction.text() * busy)
        progress = probe.progress if probe else None
        self._bar.setVisible(busy)
        self._bar.setRange(0, 0 if progress is None else 1000)
        self._bar.setValue(round(1000 * (progress or 0)))
        self._show_result(page, busy=busy)
        engine = self._state.engine
        alarm = engine.feed.alarm if engine else None
        self.alarm.say(f"⚠  {alarm.message}" if alarm and page and page.needs_signal else "")
        start = "Save…" if not page else "Next" if done else page.start_text
        self.primary.setText(probe.way_out if probe else start)
        self.primary.setEnabled(not self._working)
        self.skip.setVisible(bool(page) and not busy and not done)
        self.repeat.setVisible(done and not busy)

    def _show_list(self) -> None:
        for at, page in enumerate((*self._pages, None)):
            result = self.results.get(page.key) if page else None
            mark = f"   {_SHOWN[result.outcome][0]}" if result else ""
            if item := self.steps.item(at):
                item.setText(f"{at + 1}.  {page.title if page else 'Save the results'}{mark}")

    def _show_result(self, page: Page | None, *, busy: bool) -> None:
        if not page:
            outcomes = [self.results.get(p.key, Result("skipped")).outcome for p in self._pages]
            counts = (f"{shown[1]}: {outcomes.count(key)}" for key, shown in _SHOWN.items())
            self.verdict.say("   ·   ".join(counts), "heading")
            saved = self._saved_as and self._saved == self.results
            self.details.say(f"✓ Saved as {self._saved_as}" if saved else "")
        elif not busy and (result := self.results.get(page.key)):
            mark, name, role = _SHOWN[result.outcome]
            self.verdict.say(f"{mark} {name}", role)
            self.details.say(result.words)
        else:
            self.verdict.say("")
            self.details.say("")
