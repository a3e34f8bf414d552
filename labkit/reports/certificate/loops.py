"""The plots. The template draws them itself, so 200 of them cost little and their labels are text."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

from labkit.logs import Role
from labkit.reports.certificate.blocks import Block, Line, Paragraph, Plot, Plots, Section, Tick, Words
from labkit.reports.certificate.content import Content, Curve, RunRecord
from labkit.reports.certificate.gathering import judged_cycles
from labkit.reports.certificate.results import title_of
from labkit.reports.numbers import significant

_MOST_INTERVALS = 8
AXES: dict[Role, str] = {
    "time": "Time [s]",
    "displacement": "Displacement [mm]",
    "force": "Force [kN]",
    "axial_load": "Axial load [kN]",
    "vertical_displacement": "Vertical displacement [mm]",
}
_SMALL_FROM = 13
"""From this many plots on, they are set three across, and from four times as many, four across."""


@dataclass(frozen=True)
class _Axis:
    step: float
    first: int
    last: int

    def share(self, value: float) -> float:
        return round((value / self.step - self.first) / (self.last - self.first), 4)

    def ticks(self, say: Words) -> list[Tick]:
        """A line at every step; of a crowded axis, every other one is labelled."""
        every = 2 if self.last - self.first > 6 else 1
        return [
            Tick(self.share(n * self.step), "" if n % every else say.number(f"{n * self.step:.10g}"), n == 0)
            for n in range(self.first, self.last + 1)
        ]


def _axis(values: Iterable[Sequence[float]]) -> _Axis:
    """Round steps that hold all of `values`."""
    ends = [end for each in values for end in (min(each), max(each))]
    low, high = min(ends), max(ends)
    least = (high - low or 1.0) / _MOST_INTERVALS
    decade = 10.0 ** math.floor(math.log10(least))
    step = next(decade * factor for factor in (1, 2, 2.5, 5, 10, 20) if decade * factor >= least)
    first = math.floor(low / step)
    return _Axis(step, first, max(first + 1, math.ceil(high / step)))


def loops_section(content: Content, say: Words) -> Section | None:
    """A plot for each cyclic run that stands. Runs of one test share their axes, so that they can be compared."""
    tests = defaultdict(list)
    for run in content.runs_by_serial:
        if run.loops and not run.replaced:
            tests[run.test].append(run)
    if not tests:
        return None
    judged, plots = judged_cycles(content.verdict), []
    for test, runs in tests.items():
        x = _axis(loop.displacement for run in runs for loop in run.loops)
        y = _axis(loop.force for run in runs for loop in run.loops)
        title = title_of(content, test, say) if len(tests) > 1 else ""
        plots += [_plot(run, _remark(content, run, title, say), x, y, judged.get(run.id, ()), say) for run in runs]
    legend = say("Force against displacement, after any corrections. Dark loops are those that results were read from.")
    blocks: list[Block] = [
        Paragraph(legend, "quiet", lead=True),
        *(Paragraph(title_of(content, test, say), "strong", lead=True) for test in tests if len(tests) == 1),
        Plots(plots, _across(len(plots)), say("Displacement [mm]"), say("Force [kN]")),
    ]
    return Section(say("Loops"), blocks)


def curves_section(content: Content, say: Words) -> Section | None:
    """A plot for each run without cycles that stands."""
    tests: dict[tuple[str, Role, Role], list[tuple[RunRecord, Curve]]] = defaultdict(list)
    for run in content.runs_by_serial:
        if run.curve and not run.replaced:
            tests[run.test, run.curve.x_role, run.curve.y_role].append((run, run.curve))
    blocks: list[Block] = []
    for (test, x_role, y_role), runs in tests.items():
        x, y, plots = _axis(curve.x for _, curve in runs), _axis(curve.y for _, curve in runs), []
        for run, curve in runs:
            line = Line(list(zip(map(x.share, curve.x), map(y.share, curve.y), strict=True)), strong=True)
            caption = "" if run.temperature is None else say.number(f"{round(run.temperature)} °C")
            plots.append(
                Plot(
                    " · ".join(filter(None, (run.serial, _remark(content, run, "", say)))),
                    caption,
                    [line],
                    x.ticks(say),
                    y.ticks(say),
                )
            )
        blocks += [
            Paragraph(title_of(content, test, say), "strong", lead=True),
            Plots(plots, _across(len(plots)), say(AXES[x_role]), say(AXES[y_role])),
        ]
    return Section(say("Curves of the static tests"), blocks) if blocks else None


def _remark(content: Content, run: RunRecord, test: str, say: Words) -> str:
    return " · ".join(filter(None, (test, say("Rejected") * (run.serial not in content.verdict.serials))))


def _across(plots: int) -> int:
    return 2 + (plots >= _SMALL_FROM) + (plots >= 4 * _SMALL_FROM)


def _plot(run: RunRecord, test: str, x: _Axis, y: _Axis, judged: Collection[int], say: Words) -> Plot:
    lines = [
        Line(list(zip(map(x.share, loop.displacement), map(y.share, loop.force), strict=True)), loop.index in judged)
        for loop in run.loops
    ]
    count = say("1 cycle" if run.cycles == 1 else f"{run.cycles} cycles")
    if len(run.loops) < run.cycles:
        count = say("{shown} of {all} cycles", shown=len(run.loops), all=run.cycles)
    caption = " · ".join([count, *map(say.number, _conditions(run))])
    lines.sort(key=lambda line: line.strong)
    return Plot(" · ".join(filter(None, (run.serial, test))), caption, lines, x.ticks(say), y.ticks(say))


def _conditions(run: RunRecord) -> list[str]:
    ends = (min(run.frequencies), max(run.frequencies)) if run.frequencies else ()
    frequency = "–".join(dict.fromkeys(significant(end, 2) for end in ends))
    return [
        *([f"{frequency} Hz"] if frequency else []),
        *([f"{significant(run.axial_load, 3)} kN"] if run.axial_load is not None else []),
        *([f"{round(run.temperature)} °C"] if run.temperature is not None else []),
    ]
