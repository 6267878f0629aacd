"""Multiple-instance logistic regression.

A label says that a seizure is under way, not that this second on this channel shows it. So a
stretch of a seizure is a bag of windows, and it is enough for its best windows to score high.
Every window of the background must score low.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ictalarm.errors import InputError
from ictalarm.reference.arrays import Floats, run_lengths
from ictalarm.reference.conditioning import Blocks
from ictalarm.reference.model.features import NAMES, WINDOW_BLOCKS, FeatureMeter

# Stretches of a seizure, in blocks from its onset, and what finding each is worth.
_STRETCHES = ((3, 10, 2.0), (10, 25, 1.0), (20, 40, 0.7), (35, 70, 0.5))
# Only windows that would wake the model, or nearly, are learned from.
_GATE_RATIO = 1.3
_GATE_BLOCKS = 4
_FALSE_ALARM_COST = 3.0
# The share of bags in which nothing is expected to show, and which may not bend the weights.
_INVISIBLE_SHARE = 0.05
_RIDGE = 3e-3
# What is known of seizures holds the sign of these weights, whatever a few patients suggest.
_SIGNS = {
    "rhythm": 1,
    "earlier_area": 1,
    "slowness": -1,
    "unsteadiness": -1,
    "noisiness": -1,
    "peakedness": -1,
    "burstiness": -1,
    "roughness": -1,
}


class Group(NamedTuple):
    windows: Floats  # (windows, features)
    weight: float


def learnable(
    blocks: Blocks, labels: NDArray[np.int8], usual_shape: ArrayLike
) -> tuple[list[Group], Floats]:
    """The bags and the background windows of one recording, labelled as an Example is."""
    raised = (blocks.area_uv / blocks.background_uv).max(axis=0) > _GATE_RATIO
    rows = np.flatnonzero(
        (run_lengths(raised) >= _GATE_BLOCKS) & (blocks.unbroken >= WINDOW_BLOCKS)
    )
    if not len(rows):
        return [], np.empty((0, len(NAMES)))
    meter = FeatureMeter(usual_shape, len(blocks.area_uv))
    meter.survey(blocks)
    features = np.concatenate(meter.measure(blocks, rows))
    rows = np.tile(rows, len(blocks.area_uv))
    since_onset = run_lengths(labels == 1)[rows]
    onsets = rows - since_onset
    bags = []
    for onset in np.unique(onsets[since_onset > 0]):
        for first, last, weight in _STRETCHES:
            inside = (onsets == onset) & (since_onset > first) & (since_onset <= last)
            if inside.sum() >= 2:
                bags.append(Group(features[inside], weight))
    return bags, features[labels[rows] == 0]


def fit_weights(bags: Sequence[Group], backgrounds: Sequence[Group]) -> dict[str, object]:
    """The stage's `weights` and `bias`. A group's weight is shared among its windows."""
    from scipy.optimize import minimize
    from scipy.special import expit

    backgrounds = [group for group in backgrounds if len(group.windows)]
    if not bags or not backgrounds:
        lacking = "seizure-free EEG" if bags else "labelled seizure"
        raise InputError(
            f"There is no {lacking} that stands out from its background enough to wake the model, "
            "so it cannot be fitted. Add recordings that have some."
        )
    groups = [*bags, *backgrounds]
    windows = np.concatenate([group.windows for group in groups])
    centre, spread = windows.mean(axis=0), windows.std(axis=0) + 1e-3
    design = np.column_stack([(windows - centre) / spread, np.ones(len(windows))])
    bag_sizes, bag_weights = _sizes_and_shares(bags)
    sizes, shares = _sizes_and_shares(backgrounds)
    costs = _FALSE_ALARM_COST * np.repeat(shares / sizes, sizes)
    starts, ictal = np.cumsum(bag_sizes) - bag_sizes, int(bag_sizes.sum())
    ridge = np.append(np.full(len(NAMES), _RIDGE), 0)

    def loss(weights: Floats) -> tuple[float, Floats]:
        scores = design @ weights
        pooled = np.logaddexp.reduceat(scores[:ictal], starts)
        chance = expit(pooled - np.log(bag_sizes))
        found = _INVISIBLE_SHARE + (1 - _INVISIBLE_SHARE) * chance
        total = costs @ np.logaddexp(0, scores[ictal:]) - bag_weights @ np.log(found)
        by_bag = -bag_weights * (1 - _INVISIBLE_SHARE) * chance * (1 - chance) / found
        within = np.exp(scores[:ictal] - np.repeat(pooled, bag_sizes))
        slopes = np.append(np.repeat(by_bag, bag_sizes) * within, costs * expit(scores[ictal:]))
        return float(total + ridge @ weights**2 / 2), slopes @ design + ridge * weights

    signs = [_SIGNS.get(name, 0) for name in NAMES] + [0]
    bounds = [(0 if sign > 0 else None, 0 if sign < 0 else None) for sign in signs]
    best = minimize(loss, 0.3 * np.array(signs), jac=True, method="L-BFGS-B", bounds=bounds).x
    weights = best[:-1] / spread
    return {
        "weights": dict(zip(NAMES, np.round(weights, 3).tolist(), strict=True)),
        "bias": round(float(best[-1] - weights @ centre), 3),
    }


def _sizes_and_shares(groups: Sequence[Group]) -> tuple[NDArray[np.int64], Floats]:
    weights = np.array([group.weight for group in groups])
    return np.array([len(group.windows) for group in groups]), weights / weights.sum()
