"""The answers for zones, periods, limits and the stage curve, each beside its truth."""

from functools import cache

import numpy as np
import pandas as pd
import shapely

import ingp_explorer as ingp
from tests.truths.answers import Answer, _answer
from tests.truths.survey import Survey
from tests.truths.waters import Water, rows_at

#: A zone's truth is averaged over about this many cells, and a period's over this many dates.
_CELLS, _DATES = 400, 12


@cache
def zones_of(water: Water) -> dict[str, shapely.Geometry]:
    """Half of the water, squares a fifth of its width, a thin strip, and discs 2% of its width."""
    left, bottom, right, top = water.polygon.bounds
    width, middle = right - left, (bottom + top) / 2
    spots = shapely.points(water.cells[0].sample(6, random_state=0).to_numpy())
    strip = shapely.LineString([(left, bottom), (right, top)]).buffer(width / 500)
    zones = {"half": shapely.box(left, middle, right, top), "strip": strip}
    zones |= {f"square {i}": spots[i].buffer(width / 10, cap_style="square") for i in range(3)}
    return zones | {f"disc {i}": spots[i].buffer(width / 100) for i in range(3, 6)}


@cache
def _cells(water: Water, name: str) -> tuple[pd.DataFrame, np.ndarray]:
    """The centroids and the areas of squares that are cut to a zone's water."""
    polygon = zones_of(water)[name] & water.polygon
    side = max(np.sqrt(polygon.area / _CELLS), polygon.length / _CELLS)
    left, bottom, right, top = polygon.bounds
    x, y = np.meshgrid(np.arange(left, right, side), np.arange(bottom, top, side))
    squares = shapely.box(x, y, x + side, y + side).ravel()
    cells = shapely.intersection(squares[polygon.intersects(squares)], polygon)
    cells = cells[shapely.area(cells) > 0]
    return rows_at(shapely.get_coordinates(shapely.centroid(cells))), shapely.area(cells)


def decisions_of(gp: ingp.SurveyGP, survey: Survey) -> dict[str, Answer]:
    """The answers by name. Totals, areas and volumes are divided by the area that they are of."""
    limit = float(np.median(gp.predict(survey.X)))
    years = survey.years
    dates = {"": None} if not len(years) else {"": years[-1], "period's ": (years[0], years[-1])}
    answers = {}
    for prefix, date in dates.items():
        found = _zones(gp, survey, date, limit) | _maps(gp, survey, date, limit)
        answers |= {prefix + name: answer for name, answer in found.items()}
    if survey.options["likelihood"] == "normal" and not len(years) and survey.y.min() > 0:
        answers |= _stage_curve(gp, survey)
    return answers


def _truth(survey: Survey, rows: pd.DataFrame, date: object) -> np.ndarray:
    """The true map on a date, or averaged over a pair's whole years or else its whole length."""
    rows = rows[["x", "y"]].assign(**survey.total_columns, **survey.unmapped)
    if not isinstance(date, tuple):
        return survey.truth(rows.assign(year=date))
    start, end = date
    times = start + (end - start) * (np.arange(2 * _DATES) + 0.5) / (2 * _DATES)
    if not (survey.years % 1).any():
        times = np.arange(start, end + 1)
    dated = rows.merge(pd.DataFrame({"year": times}), how="cross")
    return survey.truth(dated).reshape(len(rows), -1).mean(axis=1)


def _columns(survey: Survey, date: object) -> dict[str, object]:
    return survey.total_columns | ({} if date is None else {"date": date})


def _of_table(table: pd.DataFrame, name: str, truth: np.ndarray, area: np.ndarray) -> Answer:
    estimate, low, high = (table[name + end].to_numpy() / area for end in ("", "_low", "_high"))
    return _answer(estimate, low - 1e-6, high + 1e-6, truth / area)


def _only(answer: Answer, rows: np.ndarray) -> Answer:
    return Answer(*(column[rows] for column in answer))


def _zones(gp: ingp.SurveyGP, survey: Survey, date: object, limit: float) -> dict[str, Answer]:
    table = gp.zonal_stats(zones_of(survey.water), above=limit, **_columns(survey, date))
    sums = []
    for name in table["zone"]:
        rows, areas = _cells(survey.water, name)
        truth = _truth(survey, rows, date)
        sums.append([areas.sum(), areas @ truth, areas @ (truth > limit)])
    areas, totals, areas_above = np.transpose(sums)
    means = _of_table(table, "mean", totals / areas, np.ones(len(areas)))
    above = _of_table(table, "area_above", areas_above, areas)
    kinds = table["zone"].str.split().str[0].to_numpy()
    # An interval from nothing to the whole zone cannot miss, and so shows nothing.
    is_telling = (above.width > 0.01) & (above.width < 0.99) & (kinds != "disc")
    return {
        "zones' means": means,
        "zones' totals": _of_table(table, "total", totals, areas),
        **{f"{kind}'s mean": _only(means, kinds == kind) for kind in dict.fromkeys(kinds)},
        "areas above": _only(above, is_telling),
    }


def _maps(gp: ingp.SurveyGP, survey: Survey, date: object, limit: float) -> dict[str, Answer]:
    """The quantile maps, and in five classes the chances of exceeding against what happened."""
    grid = ingp.predict_grid(
        gp,
        cell_size=np.sqrt(survey.water.polygon.area / _CELLS),
        above=limit,
        quantiles=[0.025, 0.975],
        **_columns(survey, date),
    )
    cells = grid.stack(cell=["y", "x"])
    cells = cells.isel(cell=cells["water"].to_numpy() > 0.99)
    truth = _truth(survey, rows_at(np.column_stack([cells["x"], cells["y"]])), date)
    answers = {"quantile maps": _answer(cells["mean"].data, *cells["quantile"].data, truth)}
    chances, is_above = cells["exceedance"].data, 1.0 * (truth > limit)
    outcomes = _answer(chances, 0 * chances, 0 * chances + 1, is_above)
    classes = np.minimum(5 * chances, 4).astype(int)
    return answers | {
        f"chances of {20 * i} to {20 * i + 20}%": _only(outcomes, classes == i) for i in range(5)
    }


def _stage_curve(gp: ingp.SurveyGP, survey: Survey) -> dict[str, Answer]:
    rows, shares = survey.water.cells
    depths = np.quantile(survey.y, [0.1, 0.3, 0.5, 0.7, 0.9])
    table, area = gp.hypsometry(depths, **survey.total_columns), survey.water.polygon.area
    excess = _truth(survey, rows, None) - depths[:, None]
    return {
        "stage areas": _of_table(table, "area", area * (excess > 0) @ shares, area),
        "stage volumes": _of_table(table, "volume", area * np.maximum(excess, 0) @ shares, area),
    }
