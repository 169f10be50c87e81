"""What a map sums to: its mean, its total and, for a depth, a volume."""

from typing import NamedTuple

from ..plot.wording import volume_to, with_sd
from ..spaces.capabilities import is_network
from .fitting import SurveyFit

_POWERS = {1: "", 2: "²", 3: "³"}
_SIZES = {1: "length", 2: "area", 3: "volume"}


class Estimate(NamedTuple):
    """One number with its sd."""

    #: "mean", "total", or "volume" for what lies between the map and a level.
    kind: str
    title: str
    value: float
    sd: float
    #: The unit is empty if it is not known.
    unit: str

    @property
    def digits(self) -> tuple[str, str]:
        """The value and its sd, for people."""
        return with_sd(self.value, self.sd, 3 if self.kind == "mean" else 4)


def map_label(fit: SurveyFit) -> str:
    """What the map's values are, with their unit."""
    quantity, effort = fit.data.quantity, fit.options.effort
    if fit.likelihood == "bernoulli":
        return f"probability of {quantity.name}"
    if effort is not None and fit.is_survey_model:
        return f"{quantity.label} per unit of {effort}"
    return quantity.label


def map_unit(fit: SurveyFit) -> str:
    """The unit of the map's values, or nothing if it is not known."""
    unit, effort = fit.data.quantity.unit, fit.options.effort
    if fit.likelihood == "bernoulli":
        return ""
    return f"{unit} per unit of {effort}" if unit and effort and fit.is_survey_model else unit


def size_name(fit: SurveyFit) -> str:
    """What measures a part of the space: "length", "area" or "volume"."""
    return _SIZES.get(fit.surveyed.dim, "volume")


def size_unit(fit: SurveyFit) -> str:
    """The unit of that measure, such as m², or nothing if it is not known."""
    space = fit.surveyed
    return space.unit + _POWERS[space.dim] if space.unit and space.dim in _POWERS else ""


def row_unit(fit: SurveyFit) -> str:
    """The unit of one row's value whatever its effort, and so of the held-out errors."""
    return "" if fit.likelihood == "bernoulli" else fit.data.quantity.unit


def total_unit(fit: SurveyFit) -> str:
    """The unit of the map's integral, in words where it has no symbol."""
    space, unit = fit.surveyed, map_unit(fit)
    size = size_unit(fit) or size_name(fit)
    if fit.likelihood == "bernoulli":
        return f"{size} where {fit.data.quantity.name} is present"
    if unit and unit == space.unit and space.dim < 3:
        return unit + _POWERS[space.dim + 1]
    if unit[:1].isalpha() and unit.endswith(f"/{size}"):
        return unit.removesuffix(f"/{size}")
    return f"{unit or map_label(fit)} × {size}"


def is_volume(fit: SurveyFit) -> bool:
    """Whether the map is of a depth, as its name says or as a shore that pins it to 0 implies."""
    quantity = fit.data.quantity
    is_pinned = fit.data.space._absorbs and quantity.unit in ("", "m", "ft")
    return fit.surveyed.dim == 2 and (quantity.is_depth or is_pinned)


def leads_with_total(fit: SurveyFit) -> bool:
    """Whether the total means more than the mean. That of a concentration means little."""
    return fit.likelihood == "bernoulli" or (is_volume(fit) and fit.options.shore_value is None)


def estimates_of(fit: SurveyFit, total: float, sd: float) -> list[Estimate]:
    """All that follows from the map's integral, with the headline first."""
    area, unit, level = fit.surveyed.volume, total_unit(fit), fit.options.shore_value
    mean = Estimate("mean", "Mean", total / area, sd / area, map_unit(fit))
    if (level is not None and not is_network(fit.surveyed)) or (is_volume(fit) and total < 0):
        volume = Estimate("volume", *volume_to(level or 0, area, total), sd, unit)
        return [volume, Estimate("total", "Total", total, sd, unit), mean]
    summed = Estimate("total", "Volume" if is_volume(fit) else "Total", total, sd, unit)
    return [summed, mean] if leads_with_total(fit) else [mean, summed]
