import numpy as np
import pytest

from ictalarm.recordings import open_recording
from ictalarm.recordings.resampling import Resampler
from support.edf_files import sine_uv, write_edf

RATES_HZ = [100, 128, 173.61, 200, 249.99, 250, 256, 400, 500, 999, 2048]


def resampled(values, from_hz, to_hz=250):
    out = np.zeros((1, int(len(values) * to_hz / from_hz)))
    Resampler(lambda a, b: values[None, a:b].copy(), len(values), from_hz, to_hz).read_into(out, 0)
    return out[0]


def offset_and_drift_uv(count, rate_hz):
    return 100_000 + 500 * np.arange(count) / rate_hz


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_an_offset_and_a_drift_pass_exactly_right_up_to_both_ends(rate_hz):
    out = resampled(offset_and_drift_uv(round(300 * rate_hz), rate_hz), rate_hz)
    np.testing.assert_allclose(out, offset_and_drift_uv(len(out), 250), rtol=0, atol=1e-6)


@pytest.mark.parametrize("rate_hz", RATES_HZ)
@pytest.mark.parametrize("frequency_hz", [3, 35])
def test_eeg_keeps_its_size_and_its_timing(rate_hz, frequency_hz):
    out = resampled(sine_uv(300, rate_hz, frequency_hz), rate_hz)
    expected = sine_uv(300, 250, frequency_hz)[: len(out)]
    np.testing.assert_allclose(out[:-30], expected[:-30], atol=0.2)


def test_what_would_alias_is_removed():
    assert np.abs(resampled(sine_uv(10, 1000, 240), 1000)[20:-20]).max() < 0.05


@pytest.mark.parametrize("rate_hz", [100, 256, 1000])
@pytest.mark.parametrize("lost", [1, 5, 15, 700, 100_000])
def test_a_gap_stays_in_place_and_does_not_disturb_its_neighbours(rate_hz, lost):
    values = offset_and_drift_uv(200_000, rate_hz)
    values[32_760 : 32_760 + lost] = np.nan
    out = resampled(values, rate_hz)
    gap = np.flatnonzero(np.isnan(out))
    assert gap[0] / 250 == pytest.approx(32_760 / rate_hz, abs=0.0041)
    assert gap[-1] / 250 == pytest.approx((32_760 + lost) / rate_hz, abs=0.0041)
    assert np.nanmax(np.abs(out - offset_and_drift_uv(len(out), 250))) < 1e-6


def test_an_offset_that_changes_during_a_gap_leaves_no_ringing():
    values = np.repeat([100_000, np.nan, -50_000], 1000)
    out = resampled(values, 256)
    assert set(out[~np.isnan(out)].round(6)) == {100_000, -50_000}


@pytest.mark.parametrize("chunk_samples", [256, 1001, 50_000, 10**6])
def test_chunks_and_spans_equal_the_whole_bit_for_bit(tmp_path, chunk_samples):
    noise = np.random.default_rng(0).normal(0, 50, 300 * 256)
    onsets_s = [*range(127), *range(130, 303)]
    recording = open_recording(
        write_edf(tmp_path / "a.edf", [("C3", noise)], 300, onsets_s=onsets_s)
    )
    whole, chunks = recording.read_uv(250), list(recording.chunks_uv(250, chunk_samples))
    assert all(chunk.shape == (1, chunk_samples) for chunk in chunks[:-1])
    np.testing.assert_array_equal(np.hstack(chunks), whole)
    np.testing.assert_array_equal(recording.read_uv(250, 120, 140), whole[:, 30_000:35_000])
    np.testing.assert_array_equal(recording.read_uv(250, -5, 1e6), whole)
