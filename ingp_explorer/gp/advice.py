"""Validation, the verdict on it and the next sample, for callers that need several of them."""

from .next_sample import next_sample
from .validation import HeldOut, Validation, euclidean_baseline, expected_errors, held_out, validate
from .verdict import verdict

__all__ = [
    "HeldOut",
    "Validation",
    "euclidean_baseline",
    "expected_errors",
    "held_out",
    "next_sample",
    "validate",
    "verdict",
]
