"""Real surveys beside their peers: python -m benchmarks.surveys [TABLE ...]

It needs the data in ../shared.
"""

import contextlib
import io
import sys
import warnings

import numpy as np
from scipy.interpolate import RBFInterpolator

import ingp_explorer as ingp
from benchmarks.report import header, peak_memory, row, seconds
from ingp_explorer.cli import main
from ingp_explorer.datasets.u_shape import u_test_points
from ingp_explorer.gp.validation import on_blocks
from ingp_explorer.reproduce.scores import on_truth
from tests.cases import ROOT, SHARED, rmse
from tests.surveys import OTHER_PEERS, PEERS, on_folds, real_survey, rough_survey


def models(space):
    return {"SurveyGP": ingp.SurveyGP(space), "in-GP": ingp.IntrinsicGP(space, nu="auto")}


def against(gp, at, truth):
    mean, sd = gp.predict(at, return_std=True)
    return f"{rmse(mean, truth):.3g} ({np.mean(np.abs(mean - truth) < 1.96 * sd):.1%})"


def peers():
    def print_scores(name, best, soap):
        survey = real_survey(name)
        scores = [on_folds(model, survey) for model in models(survey.space).values()]
        cells = (f"{rmse(errors, 0):.3f} ({inside.mean():.0%})" for errors, inside in scores)
        row(name, len(survey.y), best, soap, *cells)
        return scores

    header("RMSE (coverage)", "Rows", "Best peer", "Soap film", "SurveyGP", "in-GP")
    ratios, held = [], []
    for name, (best, soap) in PEERS.items():
        scores = print_scores(name, best, soap)
        ratios.append([soap / best, *(rmse(errors, 0) / best for errors, _ in scores)])
        held.append([inside for _, inside in scores])
    row("Over the best peer", "", 1, *np.exp(np.log(ratios).mean(axis=0)).round(3))
    row("The worst of those", "", 1, *np.max(ratios, axis=0).round(3))
    row("Pooled coverage", "", "", "", *(f"{share:.1%}" for share in np.hstack(held).mean(axis=1)))
    for name, best in OTHER_PEERS.items():
        print_scores(name, best, "")


def invented():
    header("RMSE (coverage)", "SurveyGP", "in-GP", "Local spline")
    u = ingp.datasets.load("u-shape")
    row("U", *(on_truth(gp, u, u_test_points(u.space), 0.1) for gp in models(u.space).values()))
    lake = ingp.read_region(ROOT / "sample_data/lake.geojson", shore="absorbing")
    (X, y), truth = (
        ingp.read_observations(SHARED / "inputs/maps" / name, lake)
        for name in ("sonar.csv", "sonar-truth.csv")
    )
    fitted = {name: gp.fit(X, y) for name, gp in models(lake).items()}
    row("Sonar", *(against(gp, *truth) for gp in fitted.values()))
    row(
        "As printed",
        *(f"{on_blocks(gp, lake, X, y).scores().rmse:.3g}" for gp in fitted.values()),
    )
    for seed in range(3):
        region, X, y, at, truth = rough_survey(20_000, seed=seed)
        splines = (
            RBFInterpolator(X / region.volume**0.5, y, neighbors=40, smoothing=smoothing)
            for smoothing in (0, 1e-6, 1e-5, 3e-5, 1e-4, 3e-4)
        )
        best = min(rmse(spline(at / region.volume**0.5), truth) for spline in splines)
        cells = (against(gp.fit(X, y), at, truth) for gp in models(region).values())
        row(f"Rough field {seed}", *cells, f"{best:.3g}")


def speed():
    header("What", "Measured", "Target")

    def command(name):
        files = (SHARED / "data/surveys" / name / file for file in ("shore.geojson", "data.csv"))
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            assert main(["fit", *map(str, files), "--value", "value"]) == 0

    for name in ("aral", "sissabagama", "chesapeake"):
        taken = seconds(lambda name=name: command(name), 3, cold=True)
        row(f"`fit` on {name}, folds included", f"{taken:.1f} s", "≤ 10 s")

    def fitting(n):
        region, X, y, at, truth = rough_survey(n)
        gp = ingp.SurveyGP(region)
        taken = seconds(lambda: gp.fit(X, y).predict(at, return_std=True), 1, cold=True)
        row(f"{n:,} rows", f"{taken:.1f} s, RMSE {against(gp, at, truth)}", "")
        return taken

    row("The second over the first", f"{1 / (fitting(100_000) / fitting(10**6)):.1f} ×", "≤ 4 ×")
    peak_memory()


TABLES = {table.__name__: table for table in (speed, peers, invented)}

if __name__ == "__main__":
    warnings.simplefilter("ignore", ingp.InputWarning)
    for name in sys.argv[1:] or TABLES:
        TABLES[name]()
