"""From a log to its cycles and levels."""

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import TYPE_CHECKING

import numpy as np

from labkit.analysis.channels.spikes import remove_spikes
from labkit.analysis.cycles.cutting import Cut, Outline, cut_cycles
from labkit.analysis.cycles.orbits import moves_sideways, on_circuits
from labkit.analysis.cycles.reversals import Turns
from labkit.analysis.cycles.stored_cycles import aligned_blocks
from labkit.analysis.levels.grouping import assign_levels
from labkit.analysis.levels.rows import Loops, cycle_rows
from labkit.analysis.levels.summaries import summarise_levels
from labkit.analysis.loops.landmarks import find_landmarks
from labkit.analysis.loops.quantities import cycle_columns
from labkit.analysis.results import Cycle, Measurement
from labkit.analysis.review import polarity
from labkit.analysis.review.guard import off_the_loop
from labkit.analysis.review.quality import review
from labkit.analysis.review.readings import reading_notices
from labkit.analysis.review.strength import strength_loss, strength_notice
from labkit.analysis.signal import FEWEST_FOR_NOISE, Signal
from labkit.errors import MappingError, NoCycleError
from labkit.logs import Floats, Log, Role

if TYPE_CHECKING:
    from labkit.devices import Device

_CYCLE_FIELDS = frozenset(field.name for field in fields(Cycle))
_BLOCKS_A_LEG = 25


def measure(log: Log, device: "Device | None" = None) -> Measurement:
    """Cut `log` into cycles and levels and measure each. The device sheet adds strain, moduli and plausibility."""
    for role in ("displacement", "force"):
        if role not in log.channels:
            raise MappingError(f"{log.file}: no channel is the {role}. Name one with --map {role}=COLUMN:UNIT.")
    log = remove_spikes(log)
    loops = _measure_loops(log, device)
    if roles := polarity.reversed_forces(loops.columns):
        log = polarity.with_reversed(log, roles)
        loops = _measure_loops(log, device)

    rows = cycle_rows(log, loops)
    assign_levels(rows)
    cycles = tuple(Cycle(**{name: row[name] for name in _CYCLE_FIELDS & row.keys()}) for row in rows)
    spans = [(row["start"], row["stop"]) for row in rows if row["complete"]]
    intact = {name: column[loops.marks.intact] for name, column in loops.columns.items()}
    loss = strength_loss(log, device)
    notices = (
        *([strength_notice(loss)] if loss else []),
        *reading_notices(rows, loops.outline.doublings),
        *polarity.unphysical_loops(intact, spans),
        *review(log, cycles, device),
        *off_the_loop(log, cycles, loops.marks.displacement.noise, loops.marks.force.noise),
    )
    log = replace(log, warnings=(*log.warnings, *notices))
    return Measurement(log, cycles, summarise_levels(cycles, rows, log, device), loss)


def _measure_loops(log: Log, device: "Device | None") -> Loops:
    channels, moved = aligned_blocks(log)
    signals = _signals(channels)
    outline = cut_cycles(signals["displacement"], two_directions="displacement_y" in signals)
    if outline is None:
        raise _no_cycle(log, "the displacement does not move beyond its noise")
    closed = [cut for cut in outline.cuts if cut.closed]
    if not closed:
        raise _no_cycle(log, "the displacement never goes from the centre to one peak, to the other and back")
    force = signals["force"]
    if _is_dead(force, outline.turns, closed):
        raise _no_cycle(log, "the force does not change beyond its noise")
    loaded = "axial_load" in signals or log.axial_load is not None
    damper = device.kind == "viscous" if device else False if loaded else None
    marks = find_landmarks(signals["displacement"], force, outline, log.breaks, damper=damper)
    if not marks.intact.any():
        raise _no_cycle(log, "a gap in the log cuts into every cycle")
    if "displacement_y" in signals and (circuits := on_circuits(marks, signals["displacement_y"])):
        marks = circuits
        beyond = [cut for cut in outline.cuts if not cut.closed and _goes_on(outline, cut, circuits.end[-1])]
        outline = replace(outline, cuts=closed + beyond[-1:], doublings=outline.doublings[:0])
    columns = cycle_columns(marks, signals, log, device)
    if polarity.is_incoherent(columns):
        raise _no_cycle(log, "the force does not follow the displacement")
    return Loops(outline, marks, columns, moved)


def _is_dead(force: Signal, turns: Turns, cuts: list[Cut]) -> bool:
    """Whether the force holds nothing but noise. In sparse cycles, only one that never changes is known to."""
    legs = np.diff(turns.index[np.array([cut.peaks for cut in cuts])])
    if force.last + 1 < FEWEST_FOR_NOISE * len(cuts):
        return not np.ptp(force.values)
    return force.is_only_noise(int(legs.min()) // _BLOCKS_A_LEG + 1)


def _goes_on(outline: Outline, part: Cut, end: float) -> bool:
    """Whether a part-cycle has motion after sample `end`, and is not just the last circuit's last petal."""
    return not part.peaks or bool(outline.turns.index[part.peaks[-1]] > end)


def _signals(channels: Mapping[Role, Floats]) -> dict[Role, Signal]:
    signals = {role: Signal(values) for role, values in channels.items()}
    if (time := channels.get("time")) is not None and time[0]:
        # Running sums of a clock that counts from 1970 would lose the fractions of a second.
        signals["time"] = Signal(time - time[0])
    if not moves_sideways(channels):
        signals.pop("displacement_y", None)
    return signals


def _no_cycle(log: Log, why: str) -> NoCycleError:
    used = [f'"{log.mapping[role].name}" as {role}' for role in ("displacement", "force") if role in log.mapping]
    read = f"It was read with {' and '.join(used)}. " if used else ""
    return NoCycleError(
        f"{log.file}: no complete cycle: {why}. {read}Check that the export holds the whole test, and choose other "
        "columns with --map if need be. For a ramp, compression or creep test, use --static."
    )
