"""Scores profiles on whole data sets."""

from ictalarm.evaluation.method import Method
from ictalarm.evaluation.result import Evaluation
from ictalarm.evaluation.study import evaluate

__all__ = ["Evaluation", "Method", "evaluate"]
