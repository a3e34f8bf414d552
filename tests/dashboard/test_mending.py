"""Correcting many runs at once."""

from labkit.lab.supplies.batches import get_batch
from tests.dashboard.stocking import add_soft_supply


def test_many_runs_are_corrected_with_one_reason_and_one_verdict(lab, screen):
    before = get_batch(lab, add_soft_supply(lab))
    page, panel = screen(lab, "batch", id=before.id), f"mend-{before.id}-{before.verdict_id}"
    page.session_state[panel] = True
    page.run()
    page.field("Runs").set_value([run.id for run in before.runs[:3]])
    page.field("Temperature [°C]").set_value("21.25")
    page.text_input(f"{panel}-reason").set_value("From the day book")
    page.session_state[panel] = True
    page.press("Save the correction")
    after = get_batch(lab, before.id)
    assert sum(run.current and run.form.temperature == 21.25 for run in after.runs) == 3
    assert after.verdict_id == before.verdict_id + 1
