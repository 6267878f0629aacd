"""An SVM on 55 time, frequency and information measures of 8 s at 32 Hz (Temko et al.)."""

from typing import ClassVar

import numpy as np

from ictalarm.reference import settings
from ictalarm.reference.arrays import Floats, Ints, detrend
from ictalarm.reference.conditioning import DECIMATION, Blocks
from ictalarm.reference.methods import descriptors, wavelets
from ictalarm.reference.methods.descriptors import Spectrum, crossings, logarithm
from ictalarm.reference.methods.epochs import epochs, filtered
from ictalarm.reference.methods.learned import RbfStage
from ictalarm.reference.spectra import FLOOR_UV2

_ANTI_ALIAS_HZ = 12.8
_TAPS = 17


class Stage(RbfStage):
    LABEL = "Temko's SVM, margins"
    SETTINGS: ClassVar = RbfStage.MODEL | {
        "threshold": settings.number(0.0),
        "consecutive": settings.whole(4, 1, 600),
    }
    EPOCH_BLOCKS = 8
    FEATURES = 55

    def features(self, blocks: Blocks, rows: Ints) -> Floats:
        rate_hz = blocks.rate_hz / DECIMATION
        lags = np.arange(_TAPS) - _TAPS // 2
        taps = np.sinc(2 * _ANTI_ALIAS_HZ / rate_hz * lags) * np.hamming(_TAPS)
        quarter_uv = epochs(blocks.quarter_uv, rows, self.EPOCH_BLOCKS)
        epochs_uv = detrend(filtered(quarter_uv, taps / taps.sum(), 2))
        return np.stack(_spectral(epochs_uv, rate_hz / 2) + _temporal(epochs_uv), axis=-1)


def _spectral(epochs_uv: Floats, rate_hz: float) -> list[Floats]:
    spectrum = Spectrum(epochs_uv, rate_hz, 12)
    bands_uv2 = [spectrum.band_uv2(low_hz, low_hz + 2) for low_hz in range(11)]
    return [
        logarithm(spectrum.total_uv2),
        spectrum.dominant_hz(),
        *(spectrum.edge_hz(share) for share in (0.8, 0.9, 0.95)),
        *map(logarithm, bands_uv2),
        *(np.log(band_uv2 / spectrum.total_uv2) for band_uv2 in bands_uv2),
        logarithm(np.mean(wavelets.decompose(epochs_uv, 4)[3] ** 2, axis=-1)),  # 1-2 Hz
        descriptors.entropy_nats(spectrum.shares),
    ]


def _temporal(epochs_uv: Floats) -> list[Floats]:
    steps_uv, bends_uv = np.diff(epochs_uv), np.diff(epochs_uv, 2)
    activity_uv2, mobility, complexity = descriptors.hjorth(epochs_uv)
    standardised = epochs_uv / np.sqrt(activity_uv2[..., None])
    squares = standardised**2
    teager_uv2 = epochs_uv[..., 1:-1] ** 2 - epochs_uv[..., 2:] * epochs_uv[..., :-2]
    return [
        logarithm(np.abs(steps_uv).mean(axis=-1)),
        logarithm(np.abs(epochs_uv).mean(axis=-1)),
        logarithm(np.ptp(epochs_uv, axis=-1)),
        *map(np.log, (activity_uv2, mobility, complexity)),
        # Rounded, or a flat stretch would cross zero with each rounding error.
        *(crossings(each.round(9) + 0.0) for each in (epochs_uv, steps_uv, bends_uv)),
        *map(logarithm, descriptors.prediction_errors(epochs_uv, 9)),
        np.abs(np.mean(squares * standardised, axis=-1)),
        np.log(np.mean(squares**2, axis=-1) + FLOOR_UV2),
        logarithm(np.abs(teager_uv2).mean(axis=-1)),
        *(logarithm(each.var(axis=-1)) for each in (steps_uv, bends_uv)),
        descriptors.amplitude_entropy_nats(standardised),
        *descriptors.embedding_measures(epochs_uv),
    ]
