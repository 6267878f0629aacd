"""Kingsbury's dual-tree complex wavelet transform, with periodic ends.

Two orthogonal trees run side by side. The second lags the first by a sample at level 1 and by
half a sample at each level after it, which makes its wavelets the first's Hilbert transforms.
"""

import numpy as np
from numpy.typing import NDArray

from ictalarm.reference.arrays import Floats
from ictalarm.reference.methods.epochs import filtered
from ictalarm.reference.methods.wavelets import daubechies, mirrored

# Kingsbury's 14-tap Q-shift filter. It is a quarter sample off centre, and its reverse is too.
_Q_SHIFT = np.ravel(
    [
        [0.00325314, -0.00388321, 0.03466035, -0.03887280, -0.11720389, 0.27529538, 0.75614564],
        [0.56881042, 0.01186609, -0.10671180, 0.02382538, 0.01702522, -0.00543948, -0.00455690],
    ]
)


def decompose(samples: Floats, levels: int) -> list[NDArray[np.complex128]]:
    """The details, finest first, then the approximation. The length must halve `levels` times."""
    first = daubechies(4)[0]
    real = _tree(samples, [first] + [_Q_SHIFT] * (levels - 1))
    imaginary = _tree(np.roll(samples, 1, axis=-1), [first] + [_Q_SHIFT[::-1]] * (levels - 1))
    return [(one + 1j * other) / np.sqrt(2) for one, other in zip(real, imaginary, strict=True)]


def _tree(samples: Floats, low_passes: list[Floats]) -> list[Floats]:
    bands = []
    for low in low_passes:
        wrapped = np.concatenate([samples[..., 1 - len(low) :], samples], axis=-1)
        bands.append(filtered(wrapped, mirrored(low), 2))
        samples = filtered(wrapped, low, 2)
    return [*bands, samples]
