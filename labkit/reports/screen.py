"""Charts drawn with plotly, for the browser."""

import html

import plotly.graph_objects as go

from labkit.reports.charts import Chart, Series

_MODES = {"markers": "markers", "line+markers": "lines+markers"}


def _text(text: str) -> str:
    """Plotly reads a subset of HTML, and `%{...}` in hover templates."""
    return html.escape(text, quote=False).replace("%{", "%&#123;")


def figure(chart: Chart, height: int = 400) -> go.Figure:
    """The plotly figure of `chart`."""
    drawn = go.Figure([_trace(series, colour) for series, colour in chart.coloured()])
    for guide in chart.guides:
        named = {"name": _text(guide.name), "showlegend": bool(guide.name)}
        if guide.upper is None:
            drawn.add_hline(guide.y, line={"color": guide.colour, "dash": "dash", "width": 1.2}, **named)
        else:
            drawn.add_hrect(guide.y, guide.upper, fillcolor=guide.colour, opacity=0.15, line_width=0, **named)
    drawn.update_layout(
        template="plotly_white",
        title={"text": _text(chart.title), "font": {"size": 15}},
        height=height,
        margin={"l": 60, "r": 10, "t": 40 if chart.title else 10, "b": 45},
        showlegend=any(each.name for each in chart.series) or any(guide.name for guide in chart.guides),
        xaxis={"title": _text(chart.x_label), "type": "log" if chart.log_x else "linear", "showgrid": True},
        yaxis={"title": _text(chart.y_label), "exponentformat": "none"},
    )
    if chart.to_scale:
        drawn.update_yaxes(scaleanchor="x")
    if chart.x_names:
        ticks = range(0, len(chart.x_names), len(chart.x_names) // 30 + 1)
        drawn.update_xaxes(tickvals=list(ticks), ticktext=[_text(chart.x_names[i]) for i in ticks])
    elif chart.whole_x and max((max(each.x, default=0) for each in chart.series), default=0) <= 12:
        drawn.update_xaxes(dtick=1)
    return drawn


def _trace(series: Series, colour: str) -> go.Scatter:
    return go.Scatter(
        x=series.x,
        y=series.y,
        name=_text(series.name),
        showlegend=bool(series.name),
        mode=_MODES.get(series.style, "lines"),
        line={"color": colour, "width": series.width, "dash": "dash" if series.style == "dashed" else "solid"},
        marker={"color": colour, "size": 7},
        fill="toself" if series.style == "area" else None,
        opacity=0.45 if series.style == "area" else 1,
        hovertemplate=f"%{{x:.5~r}}, %{{y:.5~r}}<extra>{_text(series.note or series.name)}</extra>",
    )
