"""Files that are dropped and not saved yet, and what each would give. They last as long as the browser's session."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

import streamlit as st

from dashboard.parts.traces import curves, loops
from dashboard.session import forget, remembered
from labkit.analysis.results import Cycle
from labkit.conformity.recorded.evidence import Evidence
from labkit.errors import LabkitError, Notice
from labkit.lab.access import Lab
from labkit.lab.bench.assessing import Assessment, assess_preview
from labkit.lab.bench.choices import protocol_of_batch
from labkit.lab.bench.filing import Filing, reuse_warnings, survey
from labkit.lab.bench.placing import propose
from labkit.lab.files.inspecting import Inspection
from labkit.lab.supplies.batches import count_batches, get_batch
from labkit.lab.supplies.runs import preview_run
from labkit.lab.views import BatchView, RigView, RunForm
from labkit.readers.source import Upload
from labkit.reports.charts import Chart
from labkit.reports.run_tables import leading_cycle
from labkit.sheets import validate_sheet


@dataclass
class Draft:
    """A file with what has been proposed or said of it: `said` holds fields of a RunForm."""

    id: str
    file: Upload
    batch_id: int | None = None
    said: dict[str, Any] = field(default_factory=dict)
    doubt: str = ""
    """Why its name and header did not place it."""
    mistake: str = ""
    """What is wrong in its fields."""
    refusal: tuple[Filing, LabkitError] | None = None
    """How it was last offered for saving, and why that failed."""
    proposed_for: tuple[int | None, int] | None = None
    proposals: int = 0

    @property
    def key(self) -> str:
        """For its controls, which begin afresh with each proposal."""
        return f"draft-{self.id}-{self.proposals}"

    @property
    def placed(self) -> bool:
        """Whether its batch, serial and test are known."""
        return bool(self.batch_id and self.said.get("serial") and self.said.get("test"))


@dataclass(frozen=True)
class Trial:
    """What saving a draft would give. It holds thinned charts and no samples, so that a pile of files stays light."""

    filing: Filing
    assessment: Assessment
    evidence: Evidence
    cycle: Cycle | None
    charts: list[Chart]
    stored_as: int | None
    warnings: tuple[Notice, ...]


class Pile:
    """The visitor's drafts, with the `rig` and the `usual` fields of a RunForm that hold for all of them."""

    def __init__(self, lab: Lab, rig: RigView | None, usual: Mapping[str, Any]) -> None:
        self.lab, self.rig, self.usual = lab, rig, usual
        self.drafts: dict[str, Draft] = st.session_state.setdefault("drafts", {})
        self._batches: dict[int, BatchView] = {}
        self.protocol = cache(partial(protocol_of_batch, lab))

    def batch(self, batch_id: int) -> BatchView:
        """A batch, read once for each drawing of the page."""
        if batch_id not in self._batches:
            self._batches[batch_id] = get_batch(self.lab, batch_id)
        return self._batches[batch_id]

    def place(self, draft: Draft, batch_id: int | None) -> None:
        """Propose a place: for a new file, when another batch is chosen, or when one that might hold it is added."""
        asked = (batch_id, sum(count_batches(self.lab).values()))
        moved = draft.proposed_for and draft.proposed_for[0] != batch_id and batch_id not in (None, draft.batch_id)
        if asked != draft.proposed_for and (moved or not draft.placed):
            self.propose(draft, batch_id)
        draft.proposed_for = asked

    def propose(self, draft: Draft, batch_id: int | None) -> None:
        """Take the place that the file's name and header point to, within `batch_id` if that is given."""
        proposal = propose(self.lab, draft.file, batch_id)
        known = {name: value for name, value in draft.said.items() if value is not None}
        draft.said = proposal.model_dump(include={"temperature", "date"}) | known
        draft.said |= proposal.model_dump(include={"serial", "test"}) | {"replaces": None, "retest": ""}
        draft.batch_id, draft.doubt, draft.proposals = proposal.batch_id, proposal.doubt, draft.proposals + 1

    def columns(self, draft: Draft) -> Inspection:
        """The file's columns; a LabkitError if it is no log at all."""
        rig = self.rig
        return remembered(f"draft-{draft.id}-columns", rig, lambda: survey(draft.file, rig.rig if rig else None))

    def attempt(self, draft: Draft, on_work: Callable[[], None]) -> Trial | LabkitError | None:
        """The draft's trial, or what stops it; None for a readable file that is not placed yet.

        `on_work` is called before a log is analysed, and not for a trial that is remembered.
        """
        try:
            if draft.mistake:
                raise LabkitError(draft.mistake)
            if draft.batch_id is None or not draft.placed:
                self.columns(draft)
                return None
            stated = [(name, value) for each in (self.usual, draft.said) for name, value in each.items()]
            said = {name: value for name, value in stated if value not in (None, "")}
            form = validate_sheet(RunForm, said | {"rig": self.rig.name if self.rig else None}, draft.file.name)
            filing = Filing(draft.batch_id, draft.file, form)
            if draft.refusal and draft.refusal[0] == filing:
                return draft.refusal[1]
            signature = (draft.batch_id, form, self.rig, self.batch(draft.batch_id).verdict_id)
            return remembered(f"draft-{draft.id}-trial", signature, lambda: _try(self.lab, filing, on_work))
        except LabkitError as error:
            return error


def _try(lab: Lab, filing: Filing, on_work: Callable[[], None]) -> Trial:
    on_work()
    preview = preview_run(lab, filing.batch_id, filing.file, filing.form)
    assessment = assess_preview(lab, filing.batch_id, filing.form, preview)
    measurement = preview.trace.measurement
    cycle = leading_cycle(measurement.cycles, assessment.checks) if measurement else None
    charts = [loops(measurement, cycle)] if measurement else curves(preview.trace.log)
    warnings = (*reuse_warnings(lab, filing.batch_id, preview.evidence), *preview.evidence.warnings)
    return Trial(filing, assessment, preview.evidence, cycle, charts, preview.stored_as, warnings)


def add_draft(id: str, file: Upload) -> None:
    """Put a file on the pile, unless the very same file is there."""
    drafts: dict[str, Draft] = st.session_state.setdefault("drafts", {})
    if all(draft.file != file for draft in drafts.values()):
        drafts[id] = Draft(id, file)


def remove_drafts(*ids: str) -> None:
    """Take files off the pile."""
    for id in ids:
        st.session_state["drafts"].pop(id, None)
        forget(f"draft-{id}")
