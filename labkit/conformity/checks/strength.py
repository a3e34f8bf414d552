"""Whether each device stayed sound. It holds in every protocol, and no observation outweighs it."""

from collections import defaultdict
from collections.abc import Iterator

from labkit.analysis.results import Cycle
from labkit.analysis.review.strength import StrengthLoss
from labkit.conformity.checks.between_logs import weak_runs
from labkit.conformity.prescribed.programme import Programme
from labkit.conformity.recorded.supply import Run
from labkit.conformity.validity.coverage import Coverage
from labkit.conformity.validity.retests import standing
from labkit.conformity.verdict import Check, Origin, Status
from labkit.digits import figures

STRENGTH = "strength"
"""The criterion of these checks."""


def check_strength(coverage: Coverage) -> Iterator[Check]:
    """A check for each loss of strength, in any log of the supply; none for a device that shows none."""
    by_serial = defaultdict(list)
    for run in standing(coverage.supply.runs):
        if loss := run.evidence.strength_loss:
            yield (_loss if run.evidence.collapse_load is None else _collapse)(coverage.programme, run, loss)
        else:
            by_serial[run.serial].append(run)
    for runs in by_serial.values():
        yield from _weak_runs(coverage.programme, runs)


def _check(programme: Programme, run: Run, status: Status, reason: str, share: float, cycle: Cycle | None) -> Check:
    test, evidence = programme.protocol.test.get(run.test), run.evidence
    place = {"level": cycle.level, "number": cycle.number, "index": cycle.index} if cycle else {}
    return Check(
        criterion=STRENGTH,
        serial=run.serial,
        status=status,
        value=share,
        unit="-",
        clause=test.clause if test else "-",
        basis="lab",
        title="No loss of strength",
        test=run.test,
        reason=f"{evidence.file}: {reason}",
        origins=(Origin(run=run.id, file=evidence.file, sha256=evidence.sha256, **place),),
    )


def _loss(programme: Programme, run: Run, loss: StrengthLoss) -> Check:
    cycle = next((each for each in run.evidence.cycles if each.start <= loss.sample < each.stop), None)
    travel = _prescribed_travel(programme, run.test)
    where = f"in cycle {cycle.index}, " if cycle and cycle.complete else ""
    reason = (
        f"{where}the device loses strength at {figures(loss.displacement)} mm, and keeps {loss.share:.0%} of its force"
    )
    in_small_cycle = cycle and cycle.level and cycle.amplitude and cycle.amplitude <= travel
    if loss.reached <= travel or in_small_cycle:
        return _check(programme, run, "fail", reason, loss.share, cycle)
    reason += f"; it had been taken to {figures(loss.reached)} mm, beyond all that is prescribed"
    return _check(programme, run, "reported", reason, loss.share, cycle)


def _collapse(programme: Programme, run: Run, loss: StrengthLoss) -> Check:
    """It is excused only under more than any load that the protocol or the design names, and its tolerance."""
    design, carried = programme.design.device.design, run.evidence.collapse_load or 0.0
    loads = [window.target for each in programme.requirements for window in each.windows.get("axial_load", ())]
    most = max(design.axial_load or 0.0, design.axial_load_max or 0.0, *loads) or float("inf")
    reason = (
        f"the device loses strength under {figures(carried)} kN, and keeps {loss.share:.0%} of its vertical stiffness"
    )
    if carried <= (1 + programme.protocol.tolerances.axial_load) * most:
        return _check(programme, run, "fail", reason, loss.share, None)
    return _check(programme, run, "reported", f"{reason}; that load is beyond all that is prescribed", loss.share, None)


def _prescribed_travel(programme: Programme, test: str) -> float:
    """How far from rest [mm] a device must stay sound in a log of `test`.

    A test of capacity answers for its own displacement. Any other answers for the most that the protocol or the design
    asks, with room for a rig's overshoot; and for any at all, if its own amplitude is left free.
    """
    own = programme.at(test)
    if own and all(each.step.method == "ramp" and "amplitude" in each.windows for each in own):
        return max(window.upper or window.target for each in own for window in each.windows["amplitude"])
    if any(each.step.method in ("ramp", "cycles") and "amplitude" not in each.step.settings for each in own):
        return float("inf")
    design = programme.design.device.design
    reaches = [design.displacement or 0.0, design.displacement_bd or 0.0]
    reaches = [reach * (1 + 3 * programme.protocol.tolerances.amplitude) for reach in reaches]
    for each in programme.requirements:
        for window in each.windows.get("amplitude", ()):
            capacity = each.step.method == "ramp" and window.upper is None
            reaches.append(window.target if capacity else (window.upper or window.target) + window.width)
    return max(reaches) or float("inf")


def _weak_runs(programme: Programme, runs: list[Run]) -> Iterator[Check]:
    for weak, other in weak_runs(programme.design.device, runs):
        share = weak.force / other.force
        reason = (
            f"the force is {share:.0%} of what the same device gave in {other.run.evidence.file}, which the "
            "conditions do not explain. Inspect the device, and check both logs"
        )
        yield _check(programme, weak.run, "invalid", reason, share, weak.cycle)
