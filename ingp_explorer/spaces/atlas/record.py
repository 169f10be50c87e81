"""A cloud in a scene file."""

from ..kinds import Record, arguments_record
from .space import PointCloud

_ARGUMENTS = ("points", "n_charts", "dim", "chart", "random_state", "gap")


def record(cloud: PointCloud) -> Record:
    """What the cloud was made from."""
    return arguments_record(cloud, *_ARGUMENTS)


def restore(saved: Record) -> PointCloud:
    """The cloud of a record."""
    return PointCloud(*(saved[name] for name in _ARGUMENTS))
