"""Saving a cloud in a scene file, and restoring it."""

from ..kinds import Record, arguments_record
from .space import PointCloud

_ARGUMENTS = ("points", "n_charts", "dim", "chart", "random_state", "gap")


def record(cloud: PointCloud) -> Record:
    """The arguments that the cloud was made from."""
    return arguments_record(cloud, *_ARGUMENTS)


def restore(saved: Record) -> PointCloud:
    """The cloud that `record` saved, learned again."""
    return PointCloud(*(saved[name] for name in _ARGUMENTS))
