"""Matplotlib figures in the reports' style."""

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ictalarm.reference.arrays import Floats

INK = "#22303c"
BLUE = "#2a6fb0"
ORANGE = "#e08a1e"
RED = "#c8372d"
GREEN = "#2e8b57"
GREY = "#9aa5ae"
SEIZURE_FILL = "#f6d3cf"

_WIDTH_INCHES = 10.5
_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "ictalarm",
    "text.parse_math": False,  # a $ in a user's text is a dollar sign
    "font.size": 9,
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Arial"],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.titlelocation": "left",
    "axes.titlesize": 9,
    "lines.linewidth": 0.9,
    "legend.frameon": False,
}


@contextmanager
def new_figure(height_inches: float, width_inches: float = _WIDTH_INCHES) -> Iterator[Figure]:
    """Draw, and call `inline_svg`, inside this block."""
    with matplotlib.rc_context(_STYLE):
        yield Figure(figsize=(width_inches, height_inches), layout="constrained")


def inline_svg(figure: Figure) -> Markup:
    text = io.StringIO()
    figure.savefig(
        text, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type"))
    )
    svg = text.getvalue()
    return Markup(svg[svg.index("<svg") :])


def draw_eeg(
    axes: Axes, samples_uv: Floats, rate_hz: float, start_s: float, channels: Sequence[str]
) -> None:
    """A short stretch of (channels, samples), stacked, each about its median, with a scale."""
    centred_uv = np.ma.masked_invalid(samples_uv)
    centred_uv = centred_uv - np.ma.median(centred_uv, axis=1, keepdims=True)
    sizes_uv = np.abs(centred_uv.compressed())
    spacing_uv = max(2.2 * float(np.quantile(sizes_uv, 0.995)) if sizes_uv.size else 0, 20.0)
    times_s = start_s + np.arange(samples_uv.shape[1]) / rate_hz
    levels_uv = -spacing_uv * np.arange(len(channels))
    for trace_uv, level_uv in zip(centred_uv, levels_uv, strict=True):
        axes.plot(times_s, trace_uv + level_uv, color=INK, linewidth=0.5)
    axes.set_yticks(levels_uv, channels)
    axes.set_ylim(levels_uv[-1] - 0.7 * spacing_uv, 0.7 * spacing_uv)
    axes.margins(x=0)
    axes.set_title(f"one row is {spacing_uv:.0f} µV high", loc="right", color=GREY)
