import pytest

from ictalarm.profiles import builtin_names, load_profile
from ictalarm.reference.stages import create
from ictalarm.replay.job import open_job

ON_BOARD = [
    name
    for name in builtin_names()
    if not any(
        each.NOT_ON_BOARD or each.needs_fit for each in map(create, load_profile(name).stages)
    )
]


def test_the_papers_profiles_and_the_default_run_on_a_board():
    names = "area swc mwc spe ratio area+mwc area+spe mwc+spe area+ratio mwc+ratio default"
    assert set(names.split()) <= set(ON_BOARD)


@pytest.mark.parametrize("name", ON_BOARD)
def test_board_and_reference_agree_on_real_seizures(virtual_board, data_dir, name):
    paths = sorted(data_dir.glob("eeg/chbmit-onset/*/*/eeg/*run-01_eeg.edf"))[::3]
    assert paths
    for path in paths:
        parity = open_job(path, name).run(board=virtual_board)["parity"]
        assert parity["agree"], parity["mismatches"][:3]
        assert parity["features_compared"] > 80


def test_the_bipolar_ratio_finds_an_intracranial_seizure_13_s_after_onset(data_dir):
    (path,) = data_dir.glob("eeg/neurovista/*/*/eeg/*run-02_eeg.edf")
    score = open_job(path, "ratio").run()["score"]
    assert (score["detected"], score["false_alarms"]) == (1, 0)
    assert score["median_latency_s"] == pytest.approx(13, abs=1.1)
