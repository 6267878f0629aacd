import numpy as np
import pytest
from scipy.signal import welch

from ictalarm import synthetic

SAMPLES = 30 * synthetic.RATE_HZ
PIECES = [name for name in synthetic.__all__ if name.islower() and name != "demo_recording"]


def power_share(signal, low_hz, high_hz):
    hz, power = welch(signal, synthetic.RATE_HZ, nperseg=1000)
    return power[(hz >= low_hz) & (hz <= high_hz)].sum() / power.sum()


@pytest.mark.parametrize("name", PIECES)
@pytest.mark.parametrize("samples", [100, SAMPLES])
def test_a_piece_depends_on_its_seed_alone(name, samples):
    first, again, other = (
        getattr(synthetic, name)(np.random.default_rng(seed), samples) for seed in (1, 1, 2)
    )
    assert first.shape == (samples,)
    assert np.isfinite(first).all()
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


@pytest.mark.parametrize(
    ("name", "low_hz", "high_hz"),
    [("alpha_run", 7, 13), ("deep_sleep", 0.25, 3), ("muscle", 15, 125), ("seizure", 2, 9)],
)
def test_most_of_a_pieces_power_lies_in_its_band(name, low_hz, high_hz):
    for seed in range(5):
        signal = getattr(synthetic, name)(np.random.default_rng(seed), SAMPLES)
        assert power_share(signal, low_hz, high_hz) > 0.6


def test_the_demo_has_two_large_seizures_over_five_minutes_apart():
    samples_uv, seizures, distractions = synthetic.demo_recording()
    assert samples_uv.shape == (2, 900 * 250)
    assert seizures[1][0] - seizures[0][1] > 300
    assert {"blinks", "chewing", "slow-wave sleep"} <= {name for _, _, name in distractions}
    for onset_s, end_s in seizures:
        during = samples_uv[:, int(onset_s * 250) : int(end_s * 250)]
        assert during.std() > 3 * samples_uv[:, : 60 * 250].std()
