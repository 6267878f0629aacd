"""Fits the model stage's weights to many patients, and scores them on patients left out."""

from ictalarm.training.refit import Fit, fit

__all__ = ["Fit", "fit"]
