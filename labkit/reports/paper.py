"""Charts drawn with matplotlib, for files and PDFs."""

import io
from collections.abc import Sequence
from pathlib import Path

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from labkit.errors import LabkitError
from labkit.reports.charts import Chart

FORMATS = ("png", "pdf", "svg")
_STYLES = {"line": "-", "dashed": "--", "markers": "o", "line+markers": "o-"}


def render(charts: Sequence[Chart], format: str, columns: int = 2, size: tuple[float, float] = (6.0, 4.2)) -> bytes:
    """The charts on one page, `columns` across, each of `size` inches. The same charts give the same bytes."""
    columns = min(columns, len(charts))
    rows = -(-len(charts) // columns)
    # A `$` in a serial or a file name is not mathematics.
    with matplotlib.rc_context({"text.parse_math": False, "svg.hashsalt": "labkit", "font.size": 9}):
        figure = Figure(figsize=(size[0] * columns, size[1] * rows), layout="constrained")
        for i, chart in enumerate(charts):
            _draw(figure.add_subplot(rows, columns, i + 1), chart)
        buffer = io.BytesIO()
        undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(format)
        figure.savefig(buffer, format=format, dpi=130, metadata=undated)
    return buffer.getvalue()


def format_of(path: Path) -> str:
    """The format that the suffix of `path` names."""
    format = path.suffix.lower().lstrip(".")
    if format not in FORMATS:
        raise LabkitError(f"{path}: plots cannot be saved in this format. End the name in .png, .pdf or .svg.")
    return format


def save(charts: Sequence[Chart], path: Path, columns: int = 2) -> None:
    """Write the charts to `path`, in the format that its suffix names."""
    format = format_of(path)
    try:
        path.write_bytes(render(charts, format, columns))
    except OSError as error:
        raise LabkitError(f"{path}: cannot be written ({error.strerror}). Choose another place.") from None


def _draw(axes: Axes, chart: Chart) -> None:
    for series, colour in chart.coloured():
        label = series.name or None
        if series.style == "area":
            axes.fill(series.x, series.y, color=colour, alpha=0.25, label=label)
        else:
            axes.plot(series.x, series.y, _STYLES[series.style], color=colour, lw=0.7 * series.width, ms=4, label=label)
    for guide in chart.guides:
        if guide.upper is None:
            axes.axhline(guide.y, color=guide.colour, ls="--", lw=1, label=guide.name or None)
        else:
            axes.axhspan(guide.y, guide.upper, color=guide.colour, alpha=0.15, lw=0, label=guide.name or None)
    axes.set(xlabel=chart.x_label, ylabel=chart.y_label)
    axes.set_title(chart.title, loc="left", fontweight="bold", fontsize=10)
    axes.grid(color="#E3E6EA", lw=0.6)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    if chart.to_scale:
        axes.set_aspect("equal", adjustable="datalim")
    if chart.log_x:
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter("")
    if chart.x_names:
        ticks = range(0, len(chart.x_names), len(chart.x_names) // 20 + 1)
        axes.set_xticks(ticks, [chart.x_names[i] for i in ticks], rotation=45, ha="right")
    elif chart.whole_x:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    if labels := axes.get_legend_handles_labels()[1]:
        axes.legend(fontsize=8, frameon=False, ncols=len(labels) // 9 + 1)
