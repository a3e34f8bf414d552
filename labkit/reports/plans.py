"""A test plan as people read it."""

from dataclasses import dataclass

from labkit.conformity.prescribed.conditions import Condition, choices_text
from labkit.conformity.prescribed.plan import Plan, PlannedRun
from labkit.conformity.wording import listed
from labkit.digits import figures


@dataclass(frozen=True)
class PlanRow:
    """A planned run as text, with units."""

    test: str
    load: str
    amplitude: str
    rate: str
    cycles: str
    temperature: str
    state: str
    remarks: str


def plan_row(run: PlannedRun) -> PlanRow:
    """One line of the plan."""

    def setting(condition: Condition) -> str:
        return choices_text(run.conditions.get(condition, ()))

    sine = f"({figures(run.sine_frequency, 3)} Hz)" if run.sine_frequency else ""
    observation = f"observe: {run.title}" if run.method == "observation" else ""
    more = f"and {len(run.notes) - 1} more" if len(run.notes) > 1 else ""
    return PlanRow(
        test=".".join(filter(None, (run.test, run.step))),
        load="{:.0f} to {:.0f} kN".format(*run.between) if run.between else setting("axial_load"),
        amplitude=setting("amplitude"),
        rate=" ".join(filter(None, (setting("frequency"), setting("velocity"), sine))),
        cycles=str(run.cycles or setting("duration") or ("" if observation else run.method)),
        temperature=setting("temperature"),
        state=_state(run),
        remarks="; ".join(filter(None, (observation, run.conditioning, *run.notes[:1], more))),
    )


def _state(run: PlannedRun) -> str:
    if run.outstanding:
        return f"to do: {listed(run.to_do, 4)}" if run.to_do else "to do"
    if run.failed:
        return f"failed: {listed(run.failed, 4)}"
    return "done" if run.done else "optional"


def plan_summary(plan: Plan) -> list[str]:
    """How much is left."""
    required = [run for run in plan.runs if run.required]
    lines = [f"{sum(run.outstanding for run in required)} of {len(required)} required steps are still to do."]
    if plan.sample_size is not None:
        lines.append(f"{plan.tested} of {plan.supplied} devices have runs; the protocol asks for {plan.sample_size}.")
    if plan.sampling_shortfall:
        lines.append(f"Sampling: {plan.sampling_shortfall}.")
    return lines + [f"Owed: {owed}." for owed in plan.owed]
