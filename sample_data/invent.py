"""Invent the data of the manual's worked tasks: python sample_data/invent.py

Nothing here was measured. The shore and `lake.csv` are those of the example "lake".
"""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

import ingp_explorer as ingp
from ingp_explorer._internal.arrays import Points, Vector

LAKE = ingp.datasets.load("lake")
ORIGIN, DEGREES_PER_KM = np.array([-94.0, 49.0]), np.array([0.013667, 0.008992])
DETECTION_LIMIT = 0.05
#: Most of the columns in the Water Quality Portal's legacy profile of chemical results.
PORTAL_COLUMNS = """
OrganizationIdentifier OrganizationFormalName ActivityIdentifier ActivityTypeCode ActivityMediaName
ActivityMediaSubdivisionName ActivityStartDate ActivityStartTime/Time ActivityStartTime/TimeZoneCode
ActivityEndDate ActivityDepthHeightMeasure/MeasureValue ActivityDepthHeightMeasure/MeasureUnitCode
ActivityTopDepthHeightMeasure/MeasureValue ActivityTopDepthHeightMeasure/MeasureUnitCode
ProjectIdentifier MonitoringLocationIdentifier MonitoringLocationName ActivityCommentText
HydrologicCondition HydrologicEvent ActivityLocation/LatitudeMeasure
ActivityLocation/LongitudeMeasure SampleCollectionEquipmentName ResultIdentifier
ResultDetectionConditionText MethodSpeciationName CharacteristicName ResultSampleFractionText
ResultMeasureValue ResultMeasure/MeasureUnitCode MeasureQualifierCode ResultStatusIdentifier
StatisticalBaseCode ResultValueTypeName PrecisionValue DataQuality/UpperConfidenceLimitValue
DataQuality/LowerConfidenceLimitValue ResultCommentText USGSPCode
ResultDepthHeightMeasure/MeasureValue ResultDepthHeightMeasure/MeasureUnitCode SubjectTaxonomicName
ResultAnalyticalMethod/MethodIdentifier LaboratoryName AnalysisStartDate
DetectionQuantitationLimitTypeName DetectionQuantitationLimitMeasure/MeasureValue
DetectionQuantitationLimitMeasure/MeasureUnitCode ProviderName
"""


def kilometres(X: Points) -> Points:
    return (X - ORIGIN) / DEGREES_PER_KM


def depth(X: Points) -> Vector:
    """In metres: a deep hole in the west and a lesser one in the east, shelving to the shore."""
    shore = shapely.transform(LAKE.space.geometry.boundary, kilometres)
    x, y = kilometres(X).T
    west = 20 * np.exp(-((x + 1.2) ** 2 / 1.2 + (y + 1.0) ** 2 / 0.7))
    east = 11 * np.exp(-((x - 0.9) ** 2 / 0.6 + (y - 0.3) ** 2 / 1.6))
    return (7 + west + east) * np.tanh(shapely.distance(shore, shapely.points(x, y)) / 0.35)


def atrazine(X: Points, day: Vector) -> Vector:
    """In µg/L: a pulse that enters west of the peninsula, and fades as it goes around."""
    way = (34 - LAKE.truth(X)) / 28
    return 0.015 + 2 * np.exp(-2.6 * way - ((day - 150 - 50 * way) / 42) ** 2)


def nitrate(X: Points) -> Vector:
    """In mg/L: it enters east of the peninsula, and is used up on its way around."""
    return 0.1 * np.exp(3.2 * (34 - LAKE.truth(X)) / 28)


def conductance(X: Points) -> Vector:
    """In µS/cm: highest west of the peninsula."""
    return 300 + 8 * LAKE.truth(X)


#: The truth of each analyte in `portal.csv`, on 15 June.
PORTAL_TRUTHS = {
    "Nitrate": nitrate,
    "Atrazine": lambda X: atrazine(X, np.array(166)),
    "Specific conductance": conductance,
}


def portal() -> pd.DataFrame:
    """Three analytes at forty stations on one day, as the Water Quality Portal exports them.

    Two laboratories have different limits, and one states that of nitrate in another unit.
    """
    rng = np.random.default_rng(0)
    units = {"Nitrate": "mg/L", "Atrazine": "ug/L", "Specific conductance": "uS/cm"}
    noise = {"Nitrate": 0.08, "Atrazine": 0.08, "Specific conductance": 0.01}
    # For each laboratory: the limit in the unit of the results, and as it is stated.
    limits = {
        "Nitrate": [(0.2, 0.2, "mg/L"), (0.3, 300, "ug/L")],
        "Atrazine": [(0.1, 0.1, "ug/L"), (0.2, 0.2, "ug/L")],
    }
    rows = []
    for i, (lon, lat) in enumerate(LAKE.X.round(5)):
        for name, truth in PORTAL_TRUTHS.items():
            value = truth(np.array([[lon, lat]]))[0] * rng.lognormal(0, noise[name])
            row = {
                "OrganizationIdentifier": "INVENTED",
                "ActivityIdentifier": f"INVENTED-{i + 1:02}-0615",
                "ActivityTypeCode": "Sample-Routine",
                "ActivityMediaName": "Water",
                "ActivityStartDate": "2031-06-15",
                "ActivityStartTime/Time": f"{8 + i // 5:02}:{12 * (i % 5):02}:00",
                "ActivityStartTime/TimeZoneCode": "CDT",
                "ActivityDepthHeightMeasure/MeasureValue": 0.5,
                "ActivityDepthHeightMeasure/MeasureUnitCode": "m",
                "MonitoringLocationIdentifier": f"INVENTED-{i + 1:02}",
                "ActivityLocation/LatitudeMeasure": lat,
                "ActivityLocation/LongitudeMeasure": lon,
                "CharacteristicName": name,
                "ResultMeasureValue": f"{value:.3g}",
                "ResultMeasure/MeasureUnitCode": units[name],
                "ResultStatusIdentifier": "Final",
                "ProviderName": "STORET",
            }
            if name in limits:
                limit, stated, unit = limits[name][i % 2]
                row["LaboratoryName"] = ["North Lab", "South Lab"][i % 2]
                row["DetectionQuantitationLimitTypeName"] = "Lower Reporting Limit"
                row["DetectionQuantitationLimitMeasure/MeasureValue"] = f"{stated:g}"
                row["DetectionQuantitationLimitMeasure/MeasureUnitCode"] = unit
                if value < limit:
                    conditions = ["Not Detected", "Present Below Quantification Limit"]
                    row["ResultDetectionConditionText"] = conditions[i % 2]
                    row["ResultMeasureValue"] = row["ResultMeasure/MeasureUnitCode"] = ""
            rows.append(row)
    return pd.DataFrame(rows, columns=PORTAL_COLUMNS.split())


def sonar() -> pd.DataFrame:
    """Tracks 400 m apart that wander a little, with a sounding every 50 m."""
    x, y = np.meshgrid(np.arange(-3.4, 3.7, 0.4), np.arange(-2.5, 2.7, 0.05), indexing="ij")
    x = x + 0.05 * np.sin(2.5 * y + 7 * x)
    X = (ORIGIN + np.column_stack([x.ravel(), y.ravel()]) * DEGREES_PER_KM).round(5)
    X = X[LAKE.space.contains(X)]
    X = X[depth(X) > 1]  # The boat keeps off the shallows.
    measured = depth(X) + np.random.default_rng(0).normal(0, 0.2, len(X))
    return pd.DataFrame({"lon": X[:, 0], "lat": X[:, 1], "depth": measured.round(1)})


def season() -> pd.DataFrame:
    """Thirty stations, visited monthly, as a laboratory would report them."""
    dates = pd.date_range("2031-04-15", periods=6, freq=pd.DateOffset(months=1)).repeat(30)
    X = np.tile(LAKE.X[:30], (6, 1))
    errors = np.random.default_rng(0).lognormal(0, 0.15, len(X))
    values = atrazine(X, dates.day_of_year.to_numpy()) * errors
    cells = [f"{v:.2f}" if v >= DETECTION_LIMIT else f"<{DETECTION_LIMIT}" for v in values]
    return pd.DataFrame({"lon": X[:, 0], "lat": X[:, 1], "date": dates, "atrazine": cells})


def sheet() -> tuple[str, pd.DataFrame]:
    """The example "folded-sheet" as an OBJ file with fewer faces, and its observations."""
    example = ingp.datasets.load("folded-sheet")
    vertices = example.space.vertices.reshape(97, 21, 3)[:, ::2]
    index = 1 + np.arange(97 * 11).reshape(97, 11)
    quads = np.stack([index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]], axis=-1)
    lines = ["# An invented sheet, in millimetres"]
    lines += ["v {:.2f} {:.2f} {:.2f}".format(*vertex) for vertex in vertices.reshape(-1, 3)]
    lines += ["f {} {} {} {}".format(*quad) for quad in quads.reshape(-1, 4)]
    sensors = pd.DataFrame(example.X, columns=[*"xyz"]).assign(signal=example.y).round(2)
    return "\n".join([*lines, ""]), sensors


def river() -> tuple[str, pd.DataFrame]:
    """A river with its creeks as GeoJSON, and a survey of it.

    Crayfish were released at the head of Iron Creek, and have spread along the water. So Clear
    Creek, which runs close by, has few. Their biomass is in grams for each metre of stream.
    """
    rng = np.random.default_rng(1)
    # Each stream's receiver, the number of the vertex at which it joins that, and its course in km.
    courses = {
        "Long River": ("", 0, [(0, 0), (3, 0.6), (6, 0.1), (9, 1), (11, 2.4)]),
        "Iron Creek": ("Long River", 22, [(2.6, 2.2), (3.8, 3.6), (5.2, 4.8)]),
        "Clear Creek": ("Long River", 80, [(6.2, 1.9), (4.9, 3.1), (5.9, 4.4)]),
        "Mill Creek": ("Long River", 48, [(5.2, -1.3), (7.6, -2.2)]),
        "Fox Run": ("Mill Creek", 20, [(4.6, -2.4), (3.2, -2.8)]),
        "Elm Run": ("Iron Creek", 22, [(1.5, 3), (1.1, 4.1)]),
    }
    lines, from_mouth = dict[str, Points](), dict[str, Vector]()
    for name, (receiver, at, course) in courses.items():
        start = [lines[receiver][at]] if receiver else []
        straight = shapely.get_coordinates(shapely.LineString([*start, *course]).segmentize(0.1))
        steps = np.arange(len(straight))[:, None]
        lines[name] = straight + 0.11 * np.sin(steps * rng.uniform(0.35, 0.6, 2))
        lengths = np.linalg.norm(np.diff(lines[name], axis=0), axis=1)
        from_mouth[name] = np.cumsum([from_mouth[receiver][at] if receiver else 0, *lengths])

    def from_release(name: str) -> Vector:
        receiver, at, _ = courses[name]
        if name == "Iron Creek":
            return np.asarray(from_mouth[name][-1] - from_mouth[name])
        if not receiver:
            confluence = from_mouth["Iron Creek"][0]
            return np.asarray(from_release("Iron Creek")[0] + np.abs(from_mouth[name] - confluence))
        return np.asarray(from_release(receiver)[at] + from_mouth[name] - from_mouth[name][0])

    features, tables = [], []
    for name, line in lines.items():
        course = (ORIGIN + line * DEGREES_PER_KM).round(6).tolist()
        geometry = {"type": "LineString", "coordinates": course}
        features.append({"type": "Feature", "properties": {"name": name}, "geometry": geometry})
        stops = np.arange(4, len(line), 8)
        lon, lat = np.array(course)[stops].T
        values = 12 + 70 * np.exp(-from_release(name)[stops] / 5) + rng.normal(0, 1, len(stops))
        columns = {"stream": name, "lon": lon, "lat": lat, "crayfish (g/m)": values.round(1)}
        tables.append(pd.DataFrame(columns))
    collection = {"type": "FeatureCollection", "features": features}
    return json.dumps(collection) + "\n", pd.concat(tables)


def smelt(X: Points, year: Vector) -> tuple[Vector, Vector]:
    """Shoals for each m², and the mean weight of one in kg. The stock falls by 30% a year."""
    shoals = 1e-4 * np.exp((LAKE.truth(X) - 6) / 8 - 0.25 * (year - 2031))
    return shoals, 3 * np.exp(-0.1 * (year - 2031))


def trawl() -> pd.DataFrame:
    """Forty tows at new places in each of four years. A tow that meets no shoal catches nothing."""
    rng = np.random.default_rng(0)
    X, year = rng.permutation(LAKE.space.grid(3000))[:160].round(5), np.arange(160) // 40 + 2031
    swept = rng.uniform(2000, 5000, 160).round(-1)
    shoals, weight = smelt(X, year)
    chance = -np.expm1(-shoals * swept)
    catch = shoals * swept * weight / chance * rng.lognormal(-0.18, 0.6, 160)
    catch = np.where(rng.random(160) < chance, catch.round(2), 0)
    columns = {"year": year, "swept": swept.astype(int), "smelt (kg)": catch}
    return pd.DataFrame({"lon": X[:, 0], "lat": X[:, 1]} | columns)


def bays() -> str:
    """Three zones as GeoJSON. They are drawn roughly, and run over the land."""
    boxes = {
        "West Bay": (-94.06, 48.996, -94.0, 49.03),
        "East Bay": (-94.0, 48.996, -93.94, 49.03),
        "South Reach": (-94.06, 48.97, -93.94, 48.996),
    }
    features = [
        {
            "type": "Feature",
            "properties": {"name": name},
            "geometry": shapely.geometry.mapping(shapely.box(*box)),
        }
        for name, box in boxes.items()
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}) + "\n"


def write(folder: Path) -> None:
    mesh, sensors = sheet()
    (folder / "sheet.obj").write_text(mesh)
    tables = {"sonar": sonar(), "season": season(), "portal": portal(), "sensors": sensors}
    tables["trawl"] = trawl()
    lines, tables["river"] = river()
    (folder / "river.geojson").write_text(lines)
    (folder / "bays.geojson").write_text(bays())
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)


if __name__ == "__main__":
    write(Path(__file__).parent)
