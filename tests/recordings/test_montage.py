from pathlib import Path

import numpy as np
import pytest

from ictalarm.errors import InputError
from ictalarm.recordings import list_channels, open_recording
from ictalarm.recordings.montage import choose_channels
from ictalarm.recordings.source import Signal


def choose(labels, *wanted):
    return choose_channels(Path("a.edf"), [Signal(label) for label in labels.split(",")], wanted)


@pytest.mark.parametrize(
    ("labels", "wanted", "signs"),
    [
        ("FP1-F7,F7-T7", "f7-t7", {1: 1}),
        ("EEG F7-T3", "F7-T7", {0: 1}),
        ("F7-T7", "EEG F7 – T3", {0: 1}),
        ("T7-F7", "F7-T7", {0: -1}),
        ("T8-P8,T8-P8", "T4-T6", {0: 1}),
        ("T8-P8-0,T8-P8-1", "T8-P8", {0: 1}),
        ("F7,T3", "F7-T7", {0: 1, 1: -1}),
        ("F7..,T7..", "F7-T3", {0: 1, 1: -1}),
        ("EEG F7-REF,EEG T3-REF", "F7-T7", {0: 1, 1: -1}),
        ("EEG T5-LE,EEG O1-LE", "O1-P7", {1: 1, 0: -1}),
        ("EEG T5-LE,EEG O1-LE", "p7", {0: 1}),
        ("F7-CS2,-,T7-CS2", "F7-T7", {0: 1, 2: -1}),
        ("F7:A1,T3:A1", "F7-T7", {0: 1, 1: -1}),
        ("F7-Cz,T7-Cz,O1-Cz", "T7", {1: 1}),
        ("FP1-F7,F7-T7,T7-P7", "Fp1-P7", {0: 1, 1: 1, 2: 1}),
        ("EXG Channel 0,EXG Channel 1", "exg channel 1-EXG Channel 0", {1: 1, 0: -1}),
        ("ECG,left,right", "2", {2: 1}),
        ("left,right", "1-2", {0: 1, 1: -1}),
        ("C3,ECG", "ecg", {1: 1}),
    ],
)
def test_a_channel_is_found_or_derived(labels, wanted, signs):
    [channel] = choose(labels, wanted)
    assert (channel.name, dict(channel.terms)) == (wanted, signs)


@pytest.mark.parametrize(
    ("labels", "wanted"),
    [("F7-A1,F8-A2", "F7-F8"), ("F7-T7,T7-P7", "F7"), ("F7,T7", "F7-F7"), ("C3,-", "-")],
)
def test_a_channel_that_cannot_be_derived_is_never_approximated(labels, wanted):
    with pytest.raises(InputError, match=f"EEG channels are: {labels.split(',')[0]}"):
        choose(labels, wanted)


@pytest.mark.parametrize(
    ("labels", "chosen"),
    [
        ("Pz-Oz", "Pz-Oz"),
        ("EEG Fpz-Cz,EOG horizontal,EEG EKG1-REF,EMG chin,Event marker,-,.", "EEG Fpz-Cz"),
        ("C3-A2,C4-A1,E1-M2,X1", "C3-A2,C4-A1"),
        ("BTEleft SD,CROSStop SD,ECG SD", "BTEleft SD,CROSStop SD"),
        ("C3,P3,C4,P4,F7,T3,F8,T4", "F7-T7,F8-T8"),
        ("C3-P3,C4-P4,Fz-Cz", "C3-P3,C4-P4"),
        ("TP9,AF7,AF8,TP10,Right AUX", "AF7-TP9,AF8-TP10"),
    ],
)
def test_without_a_choice_come_the_only_channels_and_then_a_default_pair(labels, chosen):
    assert ",".join(channel.name for channel in choose(labels)) == chosen


def test_without_a_default_pair_the_error_lists_what_the_file_has():
    with pytest.raises(InputError, match=r"O1, O2, Oz\. Other signals: ECG\..*--channels"):
        choose("O1,O2,Oz,ECG")


def test_real_files_list_no_dummy_repeat_or_other_signal(data_dir):
    formats = data_dir / "formats"
    assert len(list_channels(formats / "chbmit/chb01_03-clip.edf")) == 22
    assert len(list_channels(formats / "chbmit/chb12_06-clip.edf")) == 22
    assert list_channels(formats / "edf/short_psg.edf") == ("EEG Fpz-Cz", "EEG Pz-Oz")
    assert list_channels(formats / "text/EEG_absence.txt")[-3:] == ("Pz", "A1", "A2")


def test_a_pair_from_a_real_common_reference_is_the_difference(data_dir):
    path = data_dir / "formats/chbmit/chb12_27-clip.edf"
    pair, first, second = open_recording(path, channels=["F7-T7", "F7-CS2", "T7-CS2"]).read_uv(250)
    np.testing.assert_allclose(pair, first - second, atol=1e-9)
