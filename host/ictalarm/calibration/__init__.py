"""Fits a profile to its wearer."""

from ictalarm.calibration.goal import Goal
from ictalarm.calibration.result import Calibration
from ictalarm.calibration.sources import calibrate_from
from ictalarm.calibration.wearer import calibrate

__all__ = ["Calibration", "Goal", "calibrate", "calibrate_from"]
