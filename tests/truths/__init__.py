"""Invented surveys whose truth is known, and a model's answers beside that truth.

`python -m benchmarks.truths` runs every case over many seeds. A test can run one seed:

    survey = CASES["plume"](np.random.default_rng(0))
    answers = answers_of(survey.fitted(), survey)
    assert answers["total"].held.all()

The truths use nothing of the package, and the answers only `SurveyGP`'s public methods.
"""

from tests.truths.answers import Answer, answers_of
from tests.truths.cases import CASES
from tests.truths.decisions import decisions_of
from tests.truths.survey import Survey

__all__ = ["CASES", "Answer", "Survey", "answers_of", "decisions_of"]
