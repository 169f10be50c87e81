"""Six suggested places against six random ones: python -m benchmarks.suggestions [N_SEEDS]

Each seed invents a truth and a first survey of about 30 rows, taking the shapes, likelihoods and
designs in turn. `SurveyGP` is refitted with the six new measurements, and scored against the truth.
A cell is the mean score with suggested places over that with random ones, so below 1 is better.
Each seed's scores are first divided by the truth's sd, except for the misclassified share.
"""

import itertools
import sys
import warnings

import numpy as np
import pandas as pd

import ingp_explorer as ingp
from benchmarks.report import header, row
from tests.truths.fields import matern
from tests.truths.waters import BOX, ISLANDS, U, rows_at, uniform

SHAPES = {"islands": ISLANDS, "U": U, "square": BOX}
#: For each likelihood, the truth given a standard normal field, and measurements given the truth.
LIKELIHOODS = {
    "normal": (lambda f: 10 + f, lambda rng, mean: rng.normal(mean, 0.2)),
    "lognormal": (
        lambda f: np.exp(0.7 * f),
        lambda rng, mean: mean * rng.lognormal(-0.02, 0.2, len(mean)),
    ),
    "negative_binomial": (lambda f: 10 * np.exp(0.7 * f), lambda rng, mean: rng.poisson(mean)),
}
DESIGNS = ("clustered", "even")
SCORES = {
    "map": "RMSE of the map",
    "total": "Sd of the total",
    "maximum": "Regret at the map's peak",
    "limit": "Misclassified area",
}
N_FIRST, N_NEW = 30, 6


def first_survey(rng, water, design):
    """A lattice, or random rows in the third of the water that is nearest to four centres."""
    if design == "even":
        return rows_at(water.region.grid(N_FIRST))
    rows, centres = uniform(rng, water.polygon, 3 * N_FIRST), uniform(rng, water.polygon, 4)
    gaps = np.linalg.norm(rows.to_numpy()[:, None] - centres.to_numpy(), axis=2).min(axis=1)
    return rows.iloc[np.argsort(gaps)[:N_FIRST]]


def trial(seed, shape, likelihood, design):
    """For each goal, the score with suggested places and that with random ones."""
    rng, water = np.random.default_rng(seed), SHAPES[shape]
    (link, measure), field = LIKELIHOODS[likelihood], matern(rng, 0.3 * water.polygon.area**0.5)
    cells, shares = water.cells
    inside = water.region.contains(cells.to_numpy())
    cells, shares = cells[inside], shares[inside]
    truth, X = link(field(cells)), first_survey(rng, water, design)
    y, limit = measure(rng, link(field(X))), float(np.quantile(truth, 0.7))
    gp = ingp.SurveyGP(water.region, likelihood=likelihood).fit(X, y)

    def refitted(new):
        # Every design gets the same errors, which steadies the comparison.
        values = np.r_[y, measure(np.random.default_rng([seed, 1]), link(field(new)))]
        return ingp.SurveyGP(water.region, likelihood=likelihood).fit(pd.concat([X, new]), values)

    def score(model, goal):
        if goal == "total":
            return model.total()[1] / water.polygon.area / truth.std()
        mean = model.predict(cells)
        if goal == "map":
            return np.sqrt(shares @ (mean - truth) ** 2) / truth.std()
        if goal == "maximum":
            return (truth.max() - truth[mean.argmax()]) / truth.std()
        return shares @ ((mean > limit) != (truth > limit))

    random = refitted(uniform(rng, water.polygon, N_NEW))
    for goal in SCORES:
        places = gp.suggest(N_NEW, goal=limit if goal == "limit" else goal)
        yield goal, score(refitted(rows_at(places)), goal), score(random, goal)


def ratio(scores):
    """The ratio of the two mean scores, with its standard error over the seeds."""
    suggested, random = scores["suggested"], scores["random"]
    value = suggested.mean() / random.mean()
    return f"{value:.2f} ± {(suggested - value * random).sem() / random.mean():.2f}"


def main(n_seeds):
    warnings.simplefilter("ignore", ingp.InputWarning)
    cases = itertools.cycle(itertools.product(SHAPES, LIKELIHOODS, DESIGNS))
    records = []
    for seed, case in zip(range(n_seeds), cases, strict=False):
        records += [(*case, *scores) for scores in trial(seed, *case)]
        print(seed, *case, np.round([r[-2:] for r in records[-4:]], 3).tolist(), file=sys.stderr)
    names = ["shape", "likelihood", "design"]
    table = pd.DataFrame(records, columns=[*names, "goal", "suggested", "random"])
    header("Surveys", *SCORES.values())
    groups = [group for name in names for group in table.groupby(name, sort=False)]
    for title, group in [(f"All {n_seeds}", table), *groups]:
        row(title, *(ratio(group[group["goal"] == goal]) for goal in SCORES))


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 42)
