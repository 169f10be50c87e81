"""Exports of the Water Quality Portal, in its legacy and its WQX 3 profile."""

import re
import runpy

import numpy as np
import pandas as pd
import pytest
from shapely import box

from ingp_explorer import InputError, InputWarning, Region, read_region, read_survey
from ingp_explorer.io.columns.units import unit_of, without_unit
from ingp_explorer.io.observations.places import read_places
from ingp_explorer.io.observations.survey_columns import survey_with_columns
from tests.cases import ROOT

SEA = Region(box(-95, 48, -93, 50), 4326)
SAMPLE = ROOT / "sample_data/portal.csv"
FIELDS = ["lat", "lon", "name", "value", "unit", "condition", "qualifier", "limit", "limit_unit"]
FIELDS += ["limit_type", "activity", "status"]
LEGACY = """
ActivityLocation/LatitudeMeasure ActivityLocation/LongitudeMeasure CharacteristicName
ResultMeasureValue ResultMeasure/MeasureUnitCode ResultDetectionConditionText MeasureQualifierCode
DetectionQuantitationLimitMeasure/MeasureValue DetectionQuantitationLimitMeasure/MeasureUnitCode
DetectionQuantitationLimitTypeName ActivityTypeCode ResultStatusIdentifier
ActivityDepthHeightMeasure/MeasureValue ResultDepthHeightMeasure/MeasureValue USGSPCode
DataQuality/UpperConfidenceLimitValue LatitudeMeasure LongitudeMeasure
"""
WQX3 = """
Location_LatitudeStandardized Location_LongitudeStandardized Result_Characteristic Result_Measure
Result_MeasureUnit Result_ResultDetectionCondition Result_MeasureQualifierCode
DetectionLimit_MeasureA DetectionLimit_MeasureUnitA DetectionLimit_TypeA Activity_TypeCode
Result_MeasureStatusIdentifier Activity_DepthHeightMeasure Location_HUCEightDigitCode USGSpcode
Result_MeasureIdentifier Location_Latitude Location_Longitude
"""
EMPTY_IN_WQX3 = """
ActivityLocation_Latitude ActivityLocation_Longitude ActivityLocation_LatitudeStandardized
ActivityLocation_LongitudeStandardized DetectionLimit_CommentA DetectionLimit_TypeB
DetectionLimit_MeasureB DetectionLimit_MeasureUnitB SampleCollectionMethod_QualifierTypeName
ResultDepthHeight_MeasureUnit Activity_HydrologicCondition Result_CharacteristicUserSupplied
"""
PROFILES = {
    "legacy": LEGACY.split(),
    "WQX 3": (WQX3 + EMPTY_IN_WQX3).split(),
    "legacy, through R": LEGACY.replace("/", ".").split(),
    "WQX 3, in small letters": (WQX3 + EMPTY_IN_WQX3).lower().split(),
}
NOT_DETECTED = {"value": "", "unit": "", "condition": "Not Detected"}


@pytest.fixture(params=PROFILES)
def export(request, saved):
    """A file whose first rows differ from a plain measurement of 2 mg/L, as each dict says."""

    def write(*changes):
        plain = {"name": "Nitrate", "value": 2, "unit": "mg/L", "limit": 0.1, "limit_unit": "mg/L"}
        rows = [
            {"lat": 49 + i / 100, "lon": -94} | plain | change
            for i, change in enumerate([*changes, {}, {"value": 3}])
        ]
        names = PROFILES[request.param]
        table = pd.DataFrame(rows, columns=FIELDS).set_axis(names[: len(FIELDS)], axis=1)
        others = dict(zip(names[len(FIELDS) :], [0.5, 7, 618, 9, 48.5, -94.5], strict=False))
        return saved(table.assign(**others).reindex(columns=sorted(names)).to_csv(index=False))

    return write


def first_rows(path, **options):
    return read_survey(path, SEA, **options)[["value", "censored"]][:-2].to_numpy().tolist()


def test_an_export_needs_no_options_and_each_non_detect_has_its_own_limit(export):
    survey = read_survey(export(NOT_DETECTED, NOT_DETECTED | {"limit": 0.4}), SEA, limit=9)
    assert survey.to_numpy().tolist() == [
        [-94, 49.00, 0.1, True],
        [-94, 49.01, 0.4, True],
        [-94, 49.02, 2, False],
        [-94, 49.03, 3, False],
    ]


def test_a_row_without_the_best_coordinates_takes_the_next_best(export):
    survey = read_survey(export({"lat": "", "lon": ""}, {"lat": 0, "lon": 0}), SEA)
    assert survey["y"].tolist() == [48.5, 48.5, 49.02, 49.03]


def test_every_condition_in_the_epas_list_has_its_meaning(export):
    below = """Below Daily Detection Limit|Below Detection Limit|Below Method Detection Limit
        |Below Long-term Blank-basd Dt Limit|Below Reporting Limit|Below System Detection Limit
        |Below Sample-specific Detect Limit|Between Inst Detect and Quant Limit|Not Detected
        |Detected Not Quantified|Not Detected at Detection Limit|Not Detected at Reporting Limit
        |Not Present|Present Below Quantification Limit|Trace|*Non-detect|*Present <QL|*Present"""
    above = "Above Operating Range|Present Above Quantification Limit"
    for phrases, side in ((below, 1), (above, -1)):
        conditions = re.split(r"\s*\|", phrases)
        rows = [NOT_DETECTED | {"condition": condition} for condition in conditions]
        rows += [{"value": condition} for condition in conditions]
        assert first_rows(export(*rows)) == [[0.1, side]] * len(rows)
    for condition in ("Not Reported", "Unable to Measure", "Reported in Raw Data (attached)"):
        with pytest.warns(InputWarning, match=r"no value of .*\(row 2\)"):
            assert first_rows(export({"condition": condition, "value": 0})) == []
    for condition in ("Value Decensored", "High Moisture", "Value affected by contamination"):
        with pytest.warns(InputWarning, match=f"'{condition}' in row 2"):
            assert first_rows(export({"condition": condition})) == [[2, False]]


def test_an_unknown_condition_is_refused_by_name_unless_its_row_is_left_out(export):
    path = export({"condition": "Eaten by Otters"})
    with pytest.raises(InputError, match="'Eaten by Otters' in row 2, which is no") as caught:
        read_survey(path, SEA)
    assert first_rows(path, where=str(caught.value).split("--where '")[1][:-2]) == []


def test_qualifiers_censor_at_the_value_beside_them(export):
    sides = {"U": 1, "UJ": 1, "J;U": 1, "<": 1, "K": 1, "J": 0, "H;J": 0, ">": -1, "GT": -1}
    path = export(*({"qualifier": code, "value": 0.5} for code in sides))
    assert first_rows(path) == [[0.5, side] for side in sides.values()]


@pytest.mark.parametrize("value", [0, 0.05, -999])
def test_a_filler_or_an_estimate_beside_a_condition_is_not_the_limit(export, value):
    assert first_rows(export({"condition": "Not Detected", "value": value})) == [[0.1, True]]


def test_a_lower_limit_is_not_taken_for_an_upper_one(export):
    row = {"condition": "Present Above Quantification Limit", "value": "", "limit": 80}
    assert first_rows(export(row | {"limit_type": "Upper Quantitation Limit"})) == [[80, -1]]
    with pytest.raises(InputError, match=r"row 2 has no .* Write the limit that it is above"):
        read_survey(export(row | {"limit_type": "Method Detection Level"}), SEA)


def test_of_two_limits_a_trace_lies_below_the_higher(saved):
    text = """lon,lat,Result_Measure,Result_ResultDetectionCondition,DetectionLimit_MeasureA,\
DetectionLimit_MeasureB
-94,49.0,,Not Detected,0.1,0.3
-94,49.1,,Detected Not Quantified,0.1,0.3
-94,49.2,,Not Detected,,0.3"""
    assert read_survey(saved(text), SEA)["value"].tolist() == [0.1, 0.3, 0.3]


def test_a_limit_in_another_unit_is_converted_or_refused(export):
    limits = {"ug/l": 50, "ppb": 50, "mg/l as N": 0.05, "ng/mL": 50, "": 0.05}
    path = export(*(NOT_DETECTED | {"limit": n, "limit_unit": unit} for unit, n in limits.items()))
    assert first_rows(path) == [[0.05, True]] * 5
    with pytest.raises(InputError, match=r"row 2, .* is in 'umol/L', which cannot .*\(mg/L\)"):
        read_survey(export(NOT_DETECTED | {"limit_unit": "umol/L"}), SEA)


def test_a_non_detect_without_a_limit_takes_the_lowest_value_of_its_own_analyte(export):
    path = export(NOT_DETECTED | {"limit": ""}, {"name": "Lead", "value": 0.3, "unit": "ug/L"})
    (name,) = (name for name in pd.read_csv(path) if re.search("(?i)ristic(name)?$", name))
    with pytest.warns(InputWarning, match="lowest detected value, 2"):
        assert first_rows(path, keep=[name]) == [[2, True], [0.3, False]]


def test_analytes_are_named_before_their_words_are_read_as_numbers(export):
    with pytest.raises(InputError, match="has 'Weather', 'Nitrate'"):
        read_survey(export({"name": "Weather", "value": "Cloudy", "unit": "None"}), SEA)


@pytest.mark.parametrize(
    "change", [{"activity": "Quality Control Sample-Field Blank"}, {"status": "Rejected"}]
)
def test_blanks_and_rejected_results_are_left_out_with_a_warning(export, change):
    with pytest.warns(InputWarning, match=r"left out 1 row with a .*\(row 2\)"):
        assert first_rows(export(change)) == []


def test_an_export_without_places_says_so(saved):
    with pytest.raises(InputError, match="this export has no coordinates"):
        read_survey(saved("USGSPCode,CharacteristicName,ResultMeasureValue\n618,Nitrate,2\n"), SEA)


@pytest.mark.slow
def test_the_sample_gives_each_analytes_truth_and_unit():
    invented = runpy.run_path(str(ROOT / "sample_data/invent.py"))
    assert invented["portal"]().to_csv(index=False, lineterminator="\n") == SAMPLE.read_text()
    lake, units = read_region(ROOT / "sample_data/lake.geojson"), []
    for name, truth in invented["PORTAL_TRUTHS"].items():
        places = read_places(SAMPLE, lake, where=f"CharacteristicName={name}")
        survey, _ = survey_with_columns(places, None)
        errors, is_exact = np.log(truth(survey.X) / survey.y), survey.censored == 0
        assert len(errors) == 40 and abs(errors[is_exact]).max() < 0.3 and errors.max() < 0.3
        units.append((unit_of(places.table, survey), sorted(set(survey.y[~is_exact]))))
    assert units == [("mg/L", [0.2, 0.3]), ("ug/L", [0.1, 0.2]), ("uS/cm", [])]


@pytest.mark.parametrize(
    ("name", "bare", "unit"),
    [
        ("Depth (m)", "Depth", "m"),
        ("Depth[ft]", "Depth", "ft"),
        ("Chlorophyll (a) (µg/L)", "Chlorophyll (a)", "µg/L"),
        ("Temperature (°C)", "Temperature", "°C"),
        ("Zinc (total)", "Zinc (total)", ""),
        ("depth", "depth", ""),
    ],
)
def test_a_header_can_state_the_unit(saved, name, bare, unit):
    places = read_places(saved(f"lon,lat,{name}\n-94,49,2\n"), SEA)
    assert unit_of(places.table, survey_with_columns(places, None)[0]) == unit
    assert without_unit(name) == bare
