"""What is said of a map, on standard error and in the report."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ..errors import counted, listed, place
from ..gp.validation import Validation, unlike_rows
from ..gp.verdict import verdict
from ..spaces.capabilities import has_map, is_network
from .fitting import SurveyFit
from .options import TITLES

if TYPE_CHECKING:
    from .results import MapResult

UNKNOWN_ERROR = "The map's expected error is unknown: it takes three places to cross-validate."


def medium(fit: SurveyFit) -> str:
    """What was mapped, in a word."""
    space = fit.data.space
    if is_network(space):
        return "network"
    return "water" if has_map(space) else "surface" if space.dim == 2 else "solid"


def obstacle(fit: SurveyFit) -> str:
    """What a straight line may cross, and a path may not."""
    return "land" if medium(fit) in ("water", "network") else "gaps"


def axes_in_words(fit: SurveyFit) -> str:
    """Where the coordinates came from."""
    if not (names := [*map(repr, fit.data.origin.axes)]):
        return "each row's point"
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def conditions_in_words(result: "MapResult", advises: bool) -> Iterator[str]:
    """The date, the covariates and the effort that the map is for."""
    from_table = list(result.asked.columns) if result.asked else []
    if result.asked and from_table:
        name = result.asked.places.table.source.name
        yield f"Took {listed([*map(repr, from_table)])} from each row of {name}."
    yield from result.conditions.sentences(from_table, advises)


def comparison_caveat(fit: SurveyFit) -> str:
    """Why a comparison of the models is about more than the shore, if it is."""
    if not (fit.options.compare and fit.data.columns):
        return ""
    return f"The papers' models were not given {listed([*map(repr, fit.data.columns)])}."


def density_caveat(result: "MapResult") -> str:
    """Why the log densities of `--compare` do not rank the models, if they do not."""
    fit, titles = result.fit, (TITLES["survey"], TITLES["euclidean"])
    if not fit.options.compare:
        return ""
    survey, papers = (fit.held_out(title, result.mapped_covariates) for title in titles)
    if not (survey and papers and (count := unlike_rows(survey, papers))):
        return ""
    return (
        f"The {titles[0]}'s log density cannot be compared with those of the papers' models: at "
        f"{counted(count, 'row')} it has a probability, where they have a density."
    )


def next_sample_in_words(fit: SurveyFit) -> str:
    """Where one more sample would help most."""
    where = place(fit.model.suggest()[0].tolist())
    return f"The next sample would help most at {where}."


def all_scores(result: "MapResult", with_baseline: bool) -> dict[str, Validation]:
    """Each model's expected error by its title. There is none with fewer than three places."""
    titles = [*result.fit.models, *([result.fit.baseline[0]] if with_baseline else [])]
    return {title: scores for title in titles if (scores := result.scores(title))}


def summary_lines(result: "MapResult", with_baseline: bool = False) -> Iterator[str]:
    """The warnings and the findings, for standard error."""
    fit, data, origin = result.fit, result.fit.data, result.fit.data.origin
    for warning in result.warnings:
        yield f"Warning: {warning}"
    used = f"{len(data.values):,} of {counted(origin.n_rows, 'row')}"
    yield f"Mapped {origin.value!r} at {axes_in_words(fit)}, from {used}."
    yield from conditions_in_words(result, advises=True)
    yield from fit.model.summary().splitlines()
    yield from _estimate_lines(result)
    if scores := all_scores(result, with_baseline):
        yield from _score_lines(scores, with_density=fit.options.compare)
        baseline = fit.baseline[0] if with_baseline else TITLES["euclidean"]
        errors = {title: score.rmse for title, score in scores.items()}
        yield from filter(None, [verdict(errors, baseline, "expected error")])
    else:
        yield UNKNOWN_ERROR
    if fit.options.compare:
        yield from filter(
            None, [density_caveat(result), comparison_caveat(fit), next_sample_in_words(fit)]
        )


def _score_lines(scores: dict[str, Validation], with_density: bool) -> Iterator[str]:
    heading = f"{'Log density':>13}" if with_density else ""
    yield f"{'Expected error':<26}{'RMSE':>10}{'MAE':>10}{heading}{'Within 95%':>12}"
    for title, (rmse, mae, log_density, coverage) in scores.items():
        density = f"{log_density:>13.3f}" if with_density else ""
        yield f"{title:<26}{rmse:>10.4g}{mae:>10.4g}{density}{coverage:>12.0%}"


def _estimate_lines(result: "MapResult") -> Iterator[str]:
    if not result.estimates:
        whole = medium(result.fit)
        yield f"There is no total, since a raster does not serve for all of the {whole}."
    # The total has to map a covariate that only the asked points give.
    names = [
        repr(name) for name in result.conditions.mapped if name not in result.mapped_covariates
    ]
    mapped = f", with {listed(names)} mapped from the survey" if names else ""
    for estimate in result.estimates:
        title = "Total" if estimate.kind == "total" else estimate.title
        value, sd = estimate.digits
        unit = f", in {estimate.unit}" if estimate.unit else ""
        yield f"{title}{result.conditions.when}: {value} ± {sd} (one sd){unit}{mapped}."
