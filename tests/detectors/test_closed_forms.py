import numpy as np
import pytest
from scipy import signal

from ictalarm.reference.conditioning import HUM_FILTER
from support.signals import BLOCK, profile_of, sine, trace_of


def feature(stage, samples_uv, **fields):
    profile = profile_of(stage, rate_hz=256, microvolts_per_count=0.001, **fields)
    return trace_of(profile, samples_uv).stages[0].values


def even_tone(frequency_hz, centre):
    """100 µV, even about the middle of each decimated block: it has no line to remove."""
    return 100 * np.cos(2 * np.pi * frequency_hz * (np.arange(6 * BLOCK) - centre) / 256)


def gain(frequency_hz, rate_hz=256):
    return abs(signal.freqz(HUM_FILTER, worN=[frequency_hz], fs=rate_hz)[1][0])


@pytest.mark.parametrize("rate_hz", [250, 256])
@pytest.mark.parametrize("hum_hz", [50, 60])
def test_the_filter_takes_mains_hum_down_by_38_db(rate_hz, hum_hz):
    assert gain(hum_hz, rate_hz) < 10 ** (-38 / 20)


def test_the_area_of_a_tone_is_the_mean_of_its_sixteen_rectified_samples():
    values = feature({"kind": "area"}, even_tone(5, centre=131.5), background_uv=[10])
    assert values[0, -1] * 10 == pytest.approx(100 * gain(5) / (8 * np.sin(np.pi / 16)), rel=1e-4)


def test_the_line_length_of_a_sine_is_its_mean_step():
    values = feature({"kind": "line_length", "baseline": [1]}, sine(7.3, 100, 7))
    step_uv = 4 / np.pi * 100 * gain(7.3) * np.sin(np.pi * 7.3 / 64)
    assert values[0, -1] == pytest.approx(step_uv, rel=0.01)


@pytest.mark.parametrize("kind", ["swc", "mwc"])
def test_a_sine_spends_two_thirds_of_its_time_beyond_half_its_amplitude(kind):
    stage = {"kind": kind, "level": 5 * gain(7.3)}
    values = feature(stage, sine(7.3, 100, 7), background_uv=[10])
    assert values[0, -1] == pytest.approx(2 / 3, abs=0.02)


def test_a_one_sided_block_resets_the_multi_window_count_only():
    samples_uv = sine(8, 100, 7)
    samples_uv[4 * BLOCK : 5 * BLOCK] = 0
    samples_uv[4 * BLOCK + 120 : 4 * BLOCK + 136] = 200
    single, multi = (
        feature({"kind": kind, "level": 5}, samples_uv, background_uv=[10])[0]
        for kind in ("swc", "mwc")
    )
    assert single[4] > 0.5
    assert multi[4] == 0
    assert multi[6] == pytest.approx(2 * multi[5], rel=0.05)
    assert multi[6] < 0.55 * single[6]


def test_the_entropy_of_a_tone_is_that_of_the_hann_windows_three_bins():
    shares = np.array([1, 4, 1]) / 6
    values = feature({"kind": "spe"}, even_tone(10, centre=125.5))
    assert values[0, -1] == pytest.approx(-np.sum(shares * np.log2(shares)), abs=0.005)


def test_the_entropy_of_a_flat_signal_is_the_most_that_thirty_bins_hold():
    assert feature({"kind": "spe"}, np.full(6 * BLOCK, 500.0))[0, -1] == pytest.approx(np.log2(30))


def test_the_band_power_of_a_tone_is_half_its_amplitude_squared():
    stage = {"kind": "ratio", "band_hz": [9, 15], "over_band_hz": None, "baseline": [1]}
    assert feature(stage, sine(12, 40, 9))[0, -1] == pytest.approx(
        (40 * gain(12)) ** 2 / 2, rel=1e-3
    )


@pytest.mark.parametrize("difference", [False, True])
def test_the_ratio_is_the_mean_of_four_of_scipys_welch_estimates(difference):
    samples_uv = np.random.default_rng(1).normal(0, 300, (2, 9 * BLOCK))
    source_uv = samples_uv[0] - samples_uv[1] if difference else samples_uv[0]
    quarter_uv = signal.lfilter(HUM_FILTER, 1, source_uv)[3::4]
    ratios = []
    for end in range(6, 10):
        window_uv = quarter_uv[(end - 4) * 64 : end * 64]
        hz, psd = signal.welch(window_uv, 64, nperseg=128, detrend="linear")
        ratios.append(psd[(hz >= 12) & (hz <= 18)].sum() / psd[(hz >= 0.5) & (hz <= 3)].sum())
    values = feature({"kind": "ratio", "difference": difference, "baseline": [1]}, samples_uv)
    assert len(values) == (1 if difference else 2)
    assert values[0, -1] == pytest.approx(np.mean(ratios), rel=1e-4)
