"""The report's section on the rows that were used, and on those that were not."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ..._internal.arrays import Vector
from ...errors import counted, listed
from ...gp.summary import in_digits
from ...io.columns.censoring import ABOVE, BELOW
from ...plot.wording import duration, length
from ...plot.wording import figure as digits
from ...spaces.capabilities import has_map, is_network
from ..fitting import SurveyFit
from ..wording import axes_in_words, medium
from .markup import Html, facts, paragraph, section, tag

if TYPE_CHECKING:
    from ..results import MapResult


def data_section(result: "MapResult", warnings_anchor: str) -> Html:
    """The columns, the rows and every warning."""
    fit, data, origin = result.fit, result.fit.data, result.fit.data.origin
    n_used, where = len(data.values), " and ".join(fit.options.where)
    n_rows = max(origin.n_rows, n_used)
    left_out = f"{n_rows - n_used:,} left out for the reasons below"
    values = (
        f"{origin.value or data.quantity.name!r}, from {_span(data.values)} {data.quantity.unit}"
    )
    rows = {
        "Observations": origin.table,
        "Picked by": where and f"{where}. Other rows are not counted here",
        "Rows": f"{n_used:,} of {n_rows:,} used, and "
        + (left_out if n_rows > n_used else "none left out"),
        "Value": values.strip(),
        "Non-detects": _censored(fit, BELOW, "below", "at half of it"),
        "Above a limit": _censored(fit, ABOVE, "above", "at that limit"),
        "Coordinates": axes_in_words(fit),
    }
    filled = [(name, text) for name, text in rows.items() if text]
    warnings = tag("ul", *(tag("li", warning) for warning in result.warnings), class_="warnings")
    return section(
        "The data",
        facts([*filled, *_columns(fit), (medium(fit).capitalize(), _extent(fit))]),
        tag("h3", "What was left out, and other warnings", id=warnings_anchor),
        warnings if result.warnings else paragraph("There were no warnings."),
    )


def _extent(fit: SurveyFit) -> str:
    space, name = fit.data.space, fit.data.origin.shore
    crs = "on a plane" if space.crs is None else f"in {space.crs.name}"
    pinned = f", with the map pinned to {fit.options.shore_value or 0:.12g}"
    if is_network(space):
        text = f"{name}, {crs}. The mapped length is {length(fit.surveyed.volume, space.unit)}"
        return f"{text}{pinned} at the free ends" if space._absorbs else text
    if not has_map(space):
        measure, size = "area" if space.dim == 2 else "volume", digits(fit.surveyed.volume)
        return f"{name}. The mapped {measure} is {size}, in the mesh's units"
    text = f"{name}, {crs}. The mapped area is {duration(fit.surveyed.volume, space.unit)}"
    if space._absorbs:
        text += f"{pinned} on the shore"
    if space.open_edges is not None:
        text += ". The edges in light blue are open water, and not shore"
    return text


def _censored(fit: SurveyFit, side: int, where: str, substitute: str) -> str:
    if not len(values := fit.data.values[fit.data.censored == side]):
        return ""
    limits = " to ".join(dict.fromkeys(f"{end:.10g}" for end in (values.min(), values.max())))
    how = f"as somewhere {where} it" if fit.is_survey_model else substitute
    return f"{counted(len(values), 'row')} {where} a limit of {limits}, taken {how}"


def _span(values: Vector, n_digits: int = 5) -> str:
    return f"{in_digits(values.min(), n_digits)} to {in_digits(values.max(), n_digits)}"


def _columns(fit: SurveyFit) -> Iterator[tuple[str, str]]:
    options, levels = fit.options, fit.levels
    for name, cells in fit.data.columns.items():
        if name in levels:
            yield "Covariate", f"{name!r}, with the classes {listed(levels[name], 12)}"
        elif name == options.date and fit.calendar and fit.times is not None:
            first, last = map(fit.calendar.text, np.sort(fit.times)[[0, -1]])
            yield "Date", f"{name!r}, from {first} to {last}"
        elif name == options.noise_sd:
            known = f"{name!r}, an sd from {_span(cells)}, beside the noise that is fitted"
            yield "Known error", known
        else:
            yield (
                "Effort" if name == options.effort else "Covariate",
                f"{name!r}, from {_span(cells, 6)}",
            )
