"""Multi-window count (Kim et al., section 2.2), with a block as the small window."""

import numpy as np

from ictalarm.reference.arrays import Ints
from ictalarm.reference.stages import swc


class Stage(swc.Stage):
    TIMED_AS = "mwc"

    def counted(self, above: Ints, below: Ints) -> Ints:
        """A block with no samples on one side voids itself and all before it."""
        two_sided = np.minimum(above, below) > 0
        since_reset = np.logical_and.accumulate(two_sided[..., ::-1], axis=-1)[..., ::-1]
        return (above + below) * since_reset
