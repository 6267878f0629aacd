"""An SVM on four wavelet energies of each channel, fitted to one patient (Shoeb et al.)."""

from typing import ClassVar

from ictalarm.reference import settings
from ictalarm.reference.arrays import Floats, Ints, detrend
from ictalarm.reference.conditioning import Blocks
from ictalarm.reference.methods import wavelets
from ictalarm.reference.methods.descriptors import logarithm
from ictalarm.reference.methods.epochs import epochs, side_by_side, without_hum
from ictalarm.reference.methods.learned import RbfStage


class Stage(RbfStage):
    LABEL = "Shoeb's SVM, margins"
    SETTINGS: ClassVar = RbfStage.MODEL | {
        "threshold": settings.number(0.0),
        # Overlapping epochs that span what the paper's three do.
        "consecutive": settings.whole(5, 1, 600),
    }
    EPOCH_BLOCKS = 2
    FEATURES = 4
    SPATIAL = True

    def features(self, blocks: Blocks, rows: Ints) -> Floats:
        epochs_uv = detrend(without_hum(epochs(blocks.full_uv, rows, self.EPOCH_BLOCKS)))
        return side_by_side(logarithm(wavelets.amplitudes(epochs_uv, 7)[..., 3:7]))  # d4 to d7
