"""The leading singular values of Hankel matrices, without forming the matrices.

A square Hankel matrix is symmetric, so they are the magnitudes of its extreme eigenvalues.
Lanczos's method finds those first, and needs only products with vectors, which are convolutions.
"""

import numpy as np

from ictalarm.reference.arrays import Floats

_STEPS_A_VALUE = 2.5
_BATCH = 8  # whose bases stay in the processor's cache
_ROUNDING = 1e-6


def singular_values(windows: Floats, count: int) -> Floats:
    """(windows, count), descending. Entry (i, j) of a window's matrix is its sample i + j."""
    batches = [windows[at : at + _BATCH] for at in range(0, len(windows), _BATCH)]
    return np.concatenate([np.empty((0, count))] + [_lanczos(each, count) for each in batches])


def _lanczos(windows: Floats, count: int) -> Floats:
    length = windows.shape[-1]
    size = length // 2
    steps = min(round(_STEPS_A_VALUE * count), size)
    spectra = np.fft.rfft(windows.astype(np.float32))  # six digits are plenty, at half the cost
    basis = np.zeros((len(windows), steps + 1, size), np.float32)
    start = np.random.default_rng(0).standard_normal(size)
    basis[:, 0] = start / np.linalg.norm(start)
    projected = np.zeros((len(windows), steps + 1, steps))
    norms = np.zeros(len(windows), np.float32)
    noise = _ROUNDING * np.abs(spectra).max(axis=-1)
    for step in range(steps):
        known = basis[:, : step + 1]
        image = np.fft.irfft(spectra * np.fft.rfft(known[:, -1], length).conj())[:, :size]
        image -= norms[:, None] * basis[:, step - 1]
        diagonal = np.vecdot(image, known[:, -1])
        image -= diagonal[:, None] * known[:, -1]
        # Rounding brings back directions already found, which would then be counted twice.
        image -= ((known @ image[..., None]).mT @ known)[:, 0]
        norms = np.linalg.norm(image, axis=-1)
        projected[:, step, step], projected[:, step + 1, step] = diagonal, norms
        # Once only rounding is left, the matrix has no further directions.
        basis[:, step + 1] = image / np.where(norms > noise, norms, np.inf)[:, None]
    values = np.abs(np.linalg.eigvalsh(projected[:, :steps]))
    return -np.sort(-values)[:, :count]
