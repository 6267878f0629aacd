import numpy as np
import pytest

from ictalarm.reference.baseline import Baseline


def follow(values, start=None):
    return Baseline(start, 0.1, 480).follow(np.array(values, dtype=float))


def test_it_starts_from_the_profiles_value():
    assert set(follow([100] * 60, start=12)) == {12}


def test_it_learns_from_the_first_blocks_where_the_profile_has_no_value():
    assert list(follow([10, 30, 20])) == [10, 20, 20]


def test_it_does_not_climb_after_a_build_up_and_a_seizure():
    quiet = np.random.default_rng(0).uniform(8, 12, 900)
    levels = follow([*quiet[:600], *np.linspace(10, 80, 60), *[80] * 90, *quiet[600:]])
    assert levels[600:].max() < 1.04 * levels[599]


def test_it_follows_a_lasting_change_within_half_its_span():
    levels = follow([30] * 260, start=10)
    assert (levels[220], levels[-1]) == (10, 30)


@pytest.mark.parametrize("nothing", [0.1, np.nan])
def test_a_flat_signal_or_a_gap_teaches_it_nothing(nothing):
    assert follow([nothing] * 1000 + [10] * 70 + [nothing] * 1000)[-1] == 10
