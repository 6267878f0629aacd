import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ictalarm.errors import InputError
from ictalarm.power.analysis import analyze_trace, overview
from ictalarm.power.plan import Schedule
from ictalarm.power.trace import HIGH, LOW, MIXED, Chunk, Trace, pack_markers
from ictalarm_shared.power_plan import PHASES
from support import power_traces as made

SCHEDULE = Schedule(phase_s=6, settle_s=1)
TIMELINE = made.session_timeline(SCHEDULE)


def analyze(samples, rate_hz, schedule=None, **options):
    return analyze_trace(made.as_trace(*samples, rate_hz=rate_hz, **options), schedule)


def test_a_trace_without_markers_gives_its_mean_peak_and_length():
    current_ua = np.tile([1000.0, 1000, 1000, 9000], 250)
    analysis = analyze_trace(Trace(iter([Chunk(current_ua, 0.01)])))
    whole = analysis.whole
    assert (whole.mean_ma, whole.peak_ma, whole.duration_s) == pytest.approx((3, 9, 10))
    assert (whole.stage1, whole.rest_ma, analysis.phases, analysis.warnings) == (None, None, [], [])


@pytest.mark.parametrize("seed", range(3))
def test_known_currents_come_back_within_one_percent_through_noise_and_gaps(seed):
    gaps = made.random_gaps(TIMELINE.duration_s, seed)
    samples = made.record(TIMELINE, 20_000, noise_ua=100, gaps=gaps, seed=seed)
    analysis = analyze(samples, 20_000)
    phases = {phase.name: phase for phase in analysis.phases}
    assert (tuple(phases), analysis.phases_from) == (PHASES, "markers")
    for name, phase in phases.items():
        assert phase.mean_ma == pytest.approx(TIMELINE.mean_ma(name), rel=0.001)
    always_on = phases["always_on"]
    assert always_on.stage2.mean_ma - always_on.rest_ma == pytest.approx(1.5, rel=0.01)
    assert always_on.stage2.pulse_ms == pytest.approx(90, rel=0.01)
    assert (phases["cascade"].stage2.pulses, phases["cascade"].stage2.groups) == (2, 1)
    assert analysis.whole.gaps == len(gaps)


def test_pins_that_move_one_after_the_other_add_no_pulse_to_a_flag():
    timeline = made.session_timeline(SCHEDULE)
    timeline.stage2 = [(rise_s + 0.0001, fall_s + 0.0001) for rise_s, fall_s in timeline.stage2]
    phases = {each.name: each for each in analyze(made.record(timeline, 20_000), 20_000).phases}
    assert (phases["cascade"].stage2.pulses, phases["cascade"].stage2.groups) == (2, 1)
    assert (phases["idle"].stage1, phases["idle"].stage2) == (None, None)


@given(st.integers(30, 3000))
def test_the_result_does_not_depend_on_where_chunks_end(chunk_samples):
    samples = made.record(TIMELINE, 200, noise_ua=100, gaps=[(8.0, 8.3), (29.5, 29.9)])
    expected = analyze(samples, 200).phases
    found = analyze(samples, 200, chunk_samples=chunk_samples).phases
    assert [phase.name for phase in found] == list(PHASES)
    for one, other in zip(found, expected, strict=True):
        assert (one.mean_ma, one.duration_s) == pytest.approx((other.mean_ma, other.duration_s))
        assert bool(one.stage2) == bool(other.stage2)
        if one.stage2:
            assert vars(one.stage2) == pytest.approx(vars(other.stage2))


def test_a_pulse_cut_by_a_long_gap_or_the_traces_end_gives_no_length():
    high = np.arange(1000) % 100 < 20
    current_ua = np.where(high, 5000.0, 1000.0)
    current_ua[310:350] = np.nan
    marker = analyze((current_ua[5:910], high[5:910], high[5:910] * False), 1000).whole.stage1
    assert (marker.pulses, marker.pulse_ms) == (10, pytest.approx(20))


def test_a_flag_hidden_by_a_gap_loses_its_phase_and_is_never_misread():
    start_s = TIMELINE.phases["cascade"][0]
    samples = made.record(TIMELINE, 1000, gaps=[(start_s - 0.35, start_s - 0.2)])
    analysis = analyze(samples, 1000)
    assert [phase.name for phase in analysis.phases] == [p for p in PHASES if p != "cascade"]
    assert "not in the trace whole: cascade" in analysis.warnings[-1]
    assert [phase.name for phase in analyze(samples, 1000, SCHEDULE).phases] == list(PHASES)


def test_inputs_that_are_always_high_are_not_markers():
    high = np.ones(5000, bool)
    analysis = analyze((np.full(5000, 2000.0), high, high), 1000, chunk_samples=100)
    assert (analysis.whole.mean_ma, analysis.whole.stage2) == (pytest.approx(2), None)
    assert not analysis.phases


def test_samples_in_which_a_marker_changed_count_half_their_time_and_all_their_charge():
    levels = np.tile([LOW] * 6 + [MIXED, HIGH, HIGH, MIXED] + [LOW] * 10, 20)
    current_ua = np.select([levels == HIGH, levels == MIXED], [5000.0, 3000.0], 1000.0)
    markers = pack_markers(levels, np.full(len(levels), LOW))
    analysis = analyze_trace(Trace(iter([Chunk(current_ua, 0.001, markers)])))
    marker = analysis.whole.stage1
    assert (marker.pulse_ms, marker.mean_ma, marker.duty) == pytest.approx((3, 5, 0.15))
    assert "Sample faster" in analysis.warnings[0]


@pytest.mark.parametrize("boot_s", [0.9, 7.33])
def test_without_logic_inputs_phases_are_found_by_timing(boot_s):
    timeline = made.session_timeline(SCHEDULE, boot_s=boot_s)
    fine_ua = made.record(timeline, 3000, noise_ua=1000)[0]
    fine_ua[:1500] = 0  # before the board was switched on
    current_ua = fine_ua[: len(fine_ua) // 50 * 50].reshape(-1, 50).mean(axis=1)
    current_ua[::37] = np.nan
    analysis = analyze_trace(Trace(iter([Chunk(current_ua, 1 / 60)])), SCHEDULE)
    assert analysis.phases_from == "timing"
    assert {phase.name: phase.mean_ma for phase in analysis.phases} == pytest.approx(
        {name: timeline.mean_ma(name) for name in PHASES}, rel=0.01
    )


def test_timing_invents_no_phases_in_a_trace_without_the_sync_pattern():
    current_ua = np.random.default_rng(0).normal(11_000, 300, 6000)
    current_ua[:200] = 0
    analysis = analyze_trace(Trace(iter([Chunk(current_ua, 1 / 60)])), SCHEDULE)
    assert not analysis.phases
    assert "No phase was found" in analysis.warnings[0]


def test_the_overview_stays_small_and_loses_no_charge(monkeypatch):
    monkeypatch.setattr(overview, "MAX_BINS", 100)
    analysis = analyze(made.record(TIMELINE, 1000), 1000, chunk_samples=999)
    assert 25 < len(analysis.overview) <= 100
    charge_mc = analysis.whole.mean_ma * analysis.whole.duration_s
    assert analysis.overview["charge_uc"].sum() / 1000 == pytest.approx(charge_mc)


def test_swapped_leads_are_suspected():
    assert "swapped" in analyze_trace(Trace(iter([Chunk(np.full(9, -5e3), 1.0)]))).warnings[0]


def test_a_trace_of_lost_samples_is_refused():
    with pytest.raises(InputError, match="no samples"):
        analyze_trace(Trace(iter([Chunk(np.full(9, np.nan), 1.0)])))
