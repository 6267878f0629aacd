"""What stages with a fitted model share: their lessons, and the scaling of their features."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from ictalarm.errors import InputError
from ictalarm.reference import settings
from ictalarm.reference.arrays import Bools, Floats, Ints, window_rows
from ictalarm.reference.conditioning import FLAT_UV, Blocks
from ictalarm.reference.methods import svm
from ictalarm.reference.stages import BaseStage, Example

_FEWEST_EPOCHS = 3
_LEAST_SCALE = 0.01
_CLIPPED_AT = 8.0
_SHOWING_SHARE = 0.7


def weights(dimensions: int) -> settings.Setting:
    """A part of a model; null until it is fitted."""
    return settings.array(None, dimensions).or_null()


def plain(values: Floats | float, digits: int = 4) -> Any:
    """As short numbers in nested lists, for a profile."""
    if np.ndim(values):
        return [plain(each, digits) for each in np.asarray(values)]
    return float(f"{values:.{digits}g}")


class LearnedStage(BaseStage):
    """`features` of each epoch, then `classify`. SHAPES names the model's arrays and their axes."""

    SHAPES: ClassVar[dict[str, tuple[str, ...]]]
    EPOCH_BLOCKS: ClassVar[int]
    FEATURES: int  # of one channel
    SPATIAL: ClassVar[bool] = False  # one vector holds all channels, so a model is tied to them
    BACKGROUND_PER_ICTAL: ClassVar[int] = 10
    MOST_ICTAL_EPOCHS: ClassVar[int] = 1000

    def __init__(self, settings: dict[str, Any]) -> None:
        super().__init__(settings)
        given = [name for name in self.SHAPES if settings[name] is not None]
        self.model = {name: np.array(settings[name], dtype=float) for name in given}
        self._sizes: dict[str, int] = {}
        for name, axes in self.SHAPES.items() if given else ():
            if name not in given or any(
                self._sizes.setdefault(axis, size) != size
                for axis, size in zip(axes, self.model[name].shape, strict=True)
            ):
                raise ValueError(f"'{name}' does not fit the rest of the model. Calibrate again.")
        allowed = (self.FEATURES, self.FEATURES * (2 if self.SPATIAL else 1))
        if given and self._sizes["features"] not in allowed:
            raise ValueError(
                f"the model has {self._sizes['features']} features, and these settings give "
                f"{self.FEATURES} a channel. Calibrate again with --refit."
            )

    @property
    def history_blocks(self) -> int:
        return self.EPOCH_BLOCKS

    @property
    def needs_fit(self) -> bool:
        return not self.model

    def outputs(self, channels: int) -> int:
        return 1 if self.SPATIAL else channels

    def features(self, blocks: Blocks, rows: Ints) -> Floats:
        """(outputs, rows, ..., features) of the epochs that end at `rows`."""
        raise NotImplementedError

    def classify(self, features: Floats) -> Floats:
        raise NotImplementedError

    def learn(self, features: Floats, ictal: Bools) -> dict[str, Any]:
        """The model's settings, from one row of features an epoch."""
        raise NotImplementedError

    def measure(self, blocks: Blocks, rows: Ints) -> Floats:
        features = self.features(blocks, rows)
        if features.shape[-1] != self._sizes["features"]:
            fitted_to = "one channel" if self._sizes["features"] == self.FEATURES else "two"
            raise InputError(
                f"This {self.settings['kind']} model was fitted to {fitted_to}. Give --channels "
                "as they were then, or calibrate again with --refit."
            )
        return self.classify(features)

    def fit(self, examples: Sequence[Example]) -> dict[str, Any]:
        if self.SPATIAL and examples:
            counts = Counter(len(each.blocks.full_uv) for each in examples)
            usual = counts.most_common(1)[0][0]
            examples = [each for each in examples if len(each.blocks.full_uv) == usual]
        ictal = self.drawn(examples, ictal=True, most=self.MOST_ICTAL_EPOCHS)
        background = self.drawn(examples, ictal=False, most=self.BACKGROUND_PER_ICTAL * len(ictal))
        if min(len(ictal), len(background)) < _FEWEST_EPOCHS:
            lacking = "labelled seizures" if len(ictal) < _FEWEST_EPOCHS else "seizure-free EEG"
            raise InputError(
                f"The {self.settings['kind']} model learns from {lacking}, and there is too "
                "little of that here. Add such recordings, or choose a profile such as default."
            )
        labels = np.arange(len(ictal) + len(background)) < len(ictal)
        return self.learn(np.concatenate([ictal, background]), labels)

    def is_ictal(self, labels: Ints) -> Bools:
        """Which epochs teach a seizure, given (epochs, blocks) labels."""
        return (labels == 1).all(axis=1)

    def drawn(self, examples: Sequence[Example], *, ictal: bool, most: int) -> Floats:
        """The features of up to about `most` epochs of one class, drawn with a fixed seed."""
        usable = []
        for example in examples:
            rows = np.flatnonzero(example.blocks.unbroken >= self.history_blocks)
            windows = window_rows(rows, self.history_blocks)
            labels = example.labels[windows].astype(np.int64)
            live = (example.blocks.area_uv[:, rows] > FLAT_UV).any(axis=0)
            usable.append(rows[live & (self.is_ictal(labels) if ictal else ~labels.any(axis=1))])
        sizes = [self.outputs(len(each.blocks.full_uv)) for each in examples]
        share = most / max(sum(n * len(rows) for n, rows in zip(sizes, usable, strict=True)), 1)
        rng, tables = np.random.default_rng(0), []
        for example, rows in zip(examples, usable, strict=True):
            if len(rows := rows[rng.random(len(rows)) < share]):
                features = self.features(example.blocks, rows)
                focal = ictal and not self.SPATIAL
                tables += list(features[_showing(example.blocks, rows)] if focal else features)
        return np.concatenate(tables) if tables else np.empty((0, 0))


class ScaledStage(LearnedStage):
    """Features are brought to the mean and deviation of those that were fitted on."""

    SCALING: ClassVar = {"centre": weights(1), "scale": weights(1)}
    SHAPES: ClassVar = {"centre": ("features",), "scale": ("features",)}
    NOT_ON_BOARD = "it is here for comparison, and only the reference has it"

    def scaled(self, features: Floats) -> Floats:
        return _scaled(features, self.model["centre"], self.model["scale"])

    def learn(self, features: Floats, ictal: Bools) -> dict[str, Any]:
        table = features.reshape(-1, features.shape[-1])
        centre, scale = plain(table.mean(axis=0)), plain(table.std(axis=0))
        points = _scaled(features, np.array(centre), np.array(scale))
        return {"centre": centre, "scale": scale} | self.learn_scaled(points, ictal)

    def learn_scaled(self, points: Floats, ictal: Bools) -> dict[str, Any]:
        raise NotImplementedError


class RbfStage(ScaledStage):
    """A Gaussian-kernel SVM whose width suits the number of features."""

    MODEL: ClassVar = ScaledStage.SCALING | {
        "vectors": weights(2),
        "weights": weights(1),
        "bias": weights(0),
    }
    SHAPES: ClassVar = ScaledStage.SHAPES | {
        "vectors": ("vectors", "features"),
        "weights": ("vectors",),
        "bias": (),
    }
    COST: ClassVar[float] = 1.0
    MOST_VECTORS: ClassVar[int] = 32

    def classify(self, features: Floats) -> Floats:
        kernel = svm.rbf(self.scaled(features), self.model["vectors"], 1 / features.shape[-1])
        return kernel @ self.model["weights"] + self.model["bias"]

    def learn_scaled(self, points: Floats, ictal: Bools) -> dict[str, Any]:
        vectors, weights, bias = svm.fit_rbf(
            points,
            ictal,
            gamma=1 / points.shape[-1],
            cost=self.COST,
            ictal_weight=1.0,
            most=self.MOST_VECTORS,
        )
        return {"vectors": plain(vectors), "weights": plain(weights), "bias": plain(bias)}


def _showing(blocks: Blocks, rows: Ints) -> Bools:
    """Labels name no channel, and one that a focal seizure spares must not be taught as ictal."""
    rises = np.mean(blocks.area_uv[:, rows] / blocks.background_uv[:, rows], axis=1)
    return rises >= _SHOWING_SHARE * rises.max()


def _scaled(features: Floats, centre: Floats, scale: Floats) -> Floats:
    points = (features - centre) / np.maximum(scale, _LEAST_SCALE)
    return np.clip(points, -_CLIPPED_AT, _CLIPPED_AT)
