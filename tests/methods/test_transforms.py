import numpy as np
import pytest
import pywt
from scipy import linalg, signal

from ictalarm.reference.methods import descriptors, dual_tree, hankel, wavelets

IMPULSES = np.eye(512)


def noise(*shape):
    return np.random.default_rng(0).normal(size=shape)


@pytest.mark.parametrize("moments", [2, 4])
def test_the_daubechies_filters_are_pywavelets(moments):
    theirs = pywt.Wavelet(f"db{moments}")
    np.testing.assert_allclose(wavelets.daubechies(moments), [theirs.dec_lo, theirs.dec_hi])


@pytest.mark.parametrize("length", [505, 512, 1023])
def test_the_wavelet_transform_is_pywavelets(length):
    samples = noise(2, 3, length)
    theirs = pywt.wavedec(samples, "db4", level=6)[::-1]
    for ours, expected in zip(wavelets.decompose(samples, 6), theirs, strict=True):
        np.testing.assert_allclose(ours, expected, atol=1e-10)


def test_the_daub4_level_3_filter_is_the_stationary_transforms_impulse_response():
    response = pywt.swt(IMPULSES[256], "db2", level=3)[0][1]
    np.testing.assert_allclose(wavelets.detail_filter(3, 2), response[np.abs(response) > 1e-12])
    assert len(wavelets.detail_filter(3, 2)) == 22


def test_three_hertz_lies_in_the_sixth_detail():
    wave = np.sin(2 * np.pi * 3 * np.arange(505) / 250)
    assert wavelets.amplitudes(wave, 6)[:6].argmax() == 5


def test_each_of_the_dual_trees_is_orthogonal_and_so_can_be_inverted():
    matrix = np.concatenate(dual_tree.decompose(IMPULSES, 6), axis=1) * np.sqrt(2)
    for tree in (matrix.real, matrix.imag):
        np.testing.assert_allclose(tree @ tree.T, IMPULSES, atol=1e-6)


@pytest.mark.parametrize("level", [2, 3, 4, 5, 6])
def test_a_dual_tree_wavelet_is_analytic(level):
    power = np.abs(np.fft.fft(dual_tree.decompose(IMPULSES, 6)[level - 1][:, 0])) ** 2
    assert min(power[1:256].sum(), power[257:].sum()) < 1e-3 * power.sum()


@pytest.mark.parametrize("level", [2, 3, 4, 5, 6])
def test_a_shift_changes_a_dual_tree_bands_energy_far_less_than_one_trees(level):
    band = dual_tree.decompose(IMPULSES, 6)[level - 1]
    both, one = (np.sum(np.abs(each) ** 2, axis=1) for each in (band, band.real))
    assert both.std() / both.mean() < min(0.1, one.std() / one.mean() / 3)


@pytest.mark.parametrize(("pole", "tolerance"), [(0.95, 1e-3), (0, 0.08)])
def test_singular_values_are_those_of_the_whole_hankel_matrix(pole, tolerance):
    windows = signal.lfilter([1], [1, -pole], noise(9, 1024))
    ours = hankel.singular_values(windows, 40)
    for window, values in zip(windows[::4], ours[::4], strict=True):
        exact = linalg.svdvals(linalg.hankel(window[:512], window[511:1023]))[:40]
        np.testing.assert_allclose(values, exact, rtol=tolerance)


def test_a_flat_line_has_no_singular_values_and_a_sine_has_two():
    flat, sine = hankel.singular_values(np.sin(np.outer([0, np.pi / 8], np.arange(1024))), 40)
    assert not flat.any()
    np.testing.assert_allclose(sine, [256, 256] + [0] * 38, atol=0.01)


def test_a_sines_half_waves_are_twice_its_amplitude_and_half_its_period():
    sine = 50 * np.cos(2 * np.pi * 2 * np.arange(256) / 64)
    waves = descriptors.half_waves(np.array([[sine, 0 * sine]]), 64)
    np.testing.assert_allclose(np.array(waves)[:, 0, 0], [100, 0.25, 0, 0], rtol=0.011, atol=1e-6)
    assert not np.array(waves)[:, 0, 1].any()


def test_prediction_errors_are_those_of_the_yule_walker_equations():
    series = signal.lfilter([1], [1, -1.2, 0.6], 10 * noise(300))
    lagged = np.correlate(series, series, "full")[299:]
    for order, error in enumerate(descriptors.prediction_errors(series, 5), 1):
        taps = linalg.solve_toeplitz(lagged[:order], lagged[1 : order + 1])
        assert error == pytest.approx(1 - taps @ lagged[1 : order + 1] / lagged[0])


def test_approximate_entropy_follows_its_definition():
    series = noise(80)

    def phi(length):
        patterns = [series[at : at + length] for at in range(81 - length)]
        near = [[max(abs(a - b)) <= 0.4 * series.std() for b in patterns] for a in patterns]
        return np.log(np.mean(near, axis=1)).mean()

    assert descriptors.approximate_entropy(series, 0.4) == pytest.approx(phi(2) - phi(3))
