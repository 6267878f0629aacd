"""A wearer's usual levels, measured on seizure-free EEG and stored in the profile."""

from collections.abc import Sequence

import numpy as np

from ictalarm.calibration.clips import Clip
from ictalarm.profiles import revise, revise_stage
from ictalarm.reference import stages
from ictalarm.reference.arrays import Floats
from ictalarm.reference.baseline import EPOCH_BLOCKS
from ictalarm.reference.conditioning import FLAT_UV
from ictalarm_shared.profile import Profile

_FEWEST_BLOCKS = 2 * EPOCH_BLOCKS
_FLAT_FEATURE = 1e-6


def with_background(profile: Profile, clips: Sequence[Clip]) -> Profile:
    """Store the level of each channel, and what else stages call usual, if there is usable EEG."""
    areas_uv = [clip.blocks(profile).area_uv[:, clip.seizure_free] for clip in clips]
    levels_uv = _usual(areas_uv, FLAT_UV)
    if not levels_uv:
        return profile
    profile = revise(profile, background_uv=levels_uv)
    examples = [clip.example(profile) for clip in clips]
    usual = [settings | stages.create(settings).usual(examples) for settings in profile.stages]
    return revise(profile, stages=usual)


def with_baseline(profile: Profile, index: int, clips: Sequence[Clip]) -> Profile:
    """Store the usual value of a stage's feature, if the stage is divided by one."""
    if "baseline" not in profile.stages[index]:
        return profile
    values = []
    for clip in clips:
        stage, blocks = stages.create(profile.stages[index]), clip.blocks(profile)
        stage.survey(blocks)
        rows = np.flatnonzero(clip.seizure_free & (blocks.unbroken >= stage.history_blocks))
        if len(rows):
            values.append(stage.measure(blocks, rows))
    levels = _usual(values, _FLAT_FEATURE)
    return revise_stage(profile, index, {"baseline": levels}) if levels else profile


def _usual(pieces: list[Floats], floor: float) -> list[float] | None:
    """What the running baseline would settle at: each row's median of 8-block means."""
    if not pieces:
        return None
    levels = []
    for row in np.concatenate(pieces, axis=1):
        live = row[row > floor]
        whole = live[: len(live) - len(live) % EPOCH_BLOCKS]
        enough = len(whole) >= _FEWEST_BLOCKS
        levels.append(np.median(whole.reshape(-1, EPOCH_BLOCKS).mean(axis=1)) if enough else None)
    known = [level for level in levels if level is not None]
    # A channel that is flat throughout borrows the other's level until it has its own.
    return [float(f"{level or known[0]:.4g}") for level in levels] if known else None
