"""Petersen's map (2011, figure 3): a disc between each derivation's electrodes."""

import math
from collections.abc import Sequence
from typing import Any

import matplotlib
import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.patches import Circle

from ictalarm.recordings.channel_names import electrode, electrodes, is_scalp_site
from ictalarm.report import figures

# The left half of the scalp from above, nose up; the circle through Fpz, T7 and Oz has radius 1.
_LEFT = {
    ("Fp1", "Fp2"): (-0.31, 0.95),
    ("AF7", "AF8"): (-0.59, 0.81),
    ("F7", "F8"): (-0.81, 0.59),
    ("F3", "F4"): (-0.41, 0.52),
    ("FT9", "FT10"): (-1.16, 0.38),
    ("FC5", "FC6"): (-0.71, 0.28),
    ("FC1", "FC2"): (-0.24, 0.25),
    ("T7", "T8"): (-1.0, 0.0),
    ("C3", "C4"): (-0.5, 0.0),
    ("A1", "A2"): (-1.25, 0.0),
    ("CP5", "CP6"): (-0.71, -0.28),
    ("CP1", "CP2"): (-0.24, -0.25),
    ("TP9", "TP10"): (-1.16, -0.38),
    ("P7", "P8"): (-0.81, -0.59),
    ("P3", "P4"): (-0.41, -0.52),
    ("O1", "O2"): (-0.31, -0.95),
}
_SITES = {
    electrode(name): (name, side * x, y)
    for names, (x, y) in _LEFT.items()
    for name, side in zip(names, (1, -1), strict=True)
} | {
    electrode(name): (name, 0.0, 1 - index / 2)
    for index, name in enumerate(("Fpz", "Fz", "Cz", "Pz", "Oz"))
}
_HEAD_RADIUS = 1.22
_FULL_RADIUS = 0.125
_GROWTH = 2.0  # the radius grows as exp(_GROWTH * sensitivity), to part the best derivations
_RINGS = {0.5: figures.RED, 0.7: figures.ORANGE, 0.9: figures.GREEN, 1.0: figures.INK}


def sites_of(channel: str) -> list[tuple[str, float, float]]:
    """Both electrodes of a bipolar channel, or one of a referential; none if any is unknown."""
    positive, negative = electrodes(channel)
    names = [positive, negative] if is_scalp_site(negative) else [positive]
    return [_SITES[name] for name in names] if set(names) <= _SITES.keys() else []


def radius(sensitivity: float) -> float:
    return _FULL_RADIUS * math.exp(_GROWTH * (sensitivity - 1))


def draw(runs: Sequence[dict[str, Any]]) -> Markup | None:
    """`runs` are one profile's, as JSON. None if no derivation has a known place."""
    placed = [(run["score"], sites_of(run["channels"][0])) for run in runs if run["excerpts"]]
    placed = [(score, sites) for score, sites in placed if sites]
    if not placed:
        return None
    most_per_day = max(1, *(score["false_alarms_per_day"] or 0 for score, _ in placed))
    shades = ScalarMappable(Normalize(0, most_per_day), matplotlib.colormaps["Greys"])
    with figures.new_figure(6.4, 8.2) as figure:
        axes = figure.subplots()
        _draw_head(axes)
        for score, sites in placed:
            points = np.array([site[1:] for site in sites])
            x, y = points.mean(axis=0)
            axes.plot(*points.T, color=figures.GREY, zorder=1)
            shade = shades.to_rgba(np.array(score["false_alarms_per_day"] or 0.0))
            size = radius(score["sensitivity"] or 0)
            axes.add_patch(Circle((x, y), size, fc=shade, ec=figures.INK, lw=1.6, zorder=2))
            for level, colour in _RINGS.items():
                axes.add_patch(
                    Circle((x, y), radius(level), fill=False, ec=colour, lw=0.5, zorder=3)
                )
        for name, x, y in sorted({site for _, sites in placed for site in sites}):
            box = {"fc": figures.INK, "ec": "none", "pad": 1.5}
            axes.text(x, y, name, color="white", size=7, ha="center", va="center", bbox=box)
        for level, colour in _RINGS.items():
            axes.plot([], [], "o", mfc="none", color=colour, label=f"{level:.0%}")
        figure.legend(title="Sensitivity: the bold disc", loc="outside lower center", ncols=4)
        figure.colorbar(shades, ax=axes, shrink=0.6, label="false alarms a day")
        return figures.inline_svg(figure)


def _draw_head(axes: Axes) -> None:
    axes.add_patch(Circle((0, 0), _HEAD_RADIUS, fc="#eaf2fa", ec=figures.GREY, zorder=0))
    axes.plot([-0.12, 0, 0.12], _HEAD_RADIUS + np.array([0, 0.14, 0]), color=figures.GREY)
    for x, side in ((-1.2, "left"), (1.2, "right")):
        axes.text(x, 1.1, side, color=figures.GREY, ha="center")
    axes.set(xlim=(-1.4, 1.4), ylim=(-1.3, 1.4), aspect="equal")
    axes.set_axis_off()
