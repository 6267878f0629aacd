"""The reference from samples to alarms, for callers that want nothing in between."""

from collections.abc import Iterable

from ictalarm.reference.arrays import Floats
from ictalarm.reference.conditioning import to_counts
from ictalarm.reference.decisions import Decider
from ictalarm.reference.features import Features
from ictalarm_shared.profile import Profile


def run_reference(profile: Profile, channels: int, chunks_uv: Iterable[Floats]) -> Decider:
    """Chunks are (channels, samples) at the profile's rate, in whole blocks but for the last."""
    features, decider = Features(profile, channels), Decider(profile)
    for chunk_uv in chunks_uv:
        decider.decide(features.push(to_counts(chunk_uv, profile)))
    return decider
