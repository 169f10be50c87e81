"""The Estimator and Samples views, against what can be worked out by hand."""

import re
from functools import cache, partial

import numpy as np
import pytest
import shapely
from scipy import integrate, optimize, stats

from ingp_explorer import IntrinsicGP, Region
from ingp_explorer.scenes.scene import Scene
from ingp_explorer.ui.pages import open_page
from ingp_explorer.ui.pages.experiments import EXPERIMENTS, shore
from ingp_explorer.ui.pages.experiments.window_error import Place, hit_probability
from ingp_explorer.ui.session import edits


@pytest.fixture
def page(session):
    opened = cache(partial(open_page, session))

    def of(view):
        session.display.view = view
        return opened(view)

    return of


@pytest.fixture
def cards(page):
    def of(view):
        return {card["title"]: card for card in page(view).maps.cards["cards"]}

    return of


def numbers(card):
    texts = re.findall(r"−?\d[\d,]*\.?\d*", " ".join(card["lines"]))
    return [float(text.replace(",", "").replace("−", "-")) for text in texts]


def labelled(card, label):
    return next(series for series in card["series"] if series.get("label") == label)


@pytest.mark.slow
@pytest.mark.parametrize("example", ["lake", "bitten-torus", "solid-u", "u-cloud"])
def test_every_page_fills_every_card_on_every_kind_of_space(session, cards, example):
    edits.choose_example(session, example)
    assert session.scene.example == example
    for view in sorted(EXPERIMENTS.keys() - {"line", "plane", "paths", "curvature"}):
        for title, card in cards(view).items():
            assert card["cell"].endswith(card.get("kind", "missing")), (view, title, card)
            assert card["kind"] == "chart" or np.isfinite(card["values"]).all(), (view, title)


def test_pages_that_need_values_say_so_on_a_scene_of_classes(session, cards):
    edits.choose_example(session, "u-classes")
    assert "holds classes" in cards("sparse")["Sparse in-GP"]["message"]
    assert cards("likelihood")["Marginal likelihood"]["kind"] == "chart"


@pytest.mark.parametrize("view", ["line", "plane"])
def test_the_histogram_stays_in_its_band_and_closes_in(session, cards, view):
    session.experiment.param.update(trial_paths=300_000, trial_window=0.3)
    card = cards(view)["The count against the truth"]
    counted, band = labelled(card, "counted")["y"], labelled(card, "± 2 sd")
    inside = (band["y"][:, ::2] <= counted) & (counted <= band["top"][:, ::2])
    assert 0.88 < inside[20:].mean() < 0.995
    errors = [float(text.split()[-1][:-1]) for text in card["captions"]]
    assert errors[-1] < (2 if view == "line" else 6) and errors[-1] < errors[20] / 5


def test_a_windows_chance_is_the_integral_of_the_kernel():
    normal = stats.norm(scale=3**0.5)
    assert hit_probability(1, 3, 1.2, np.array(0.7)) == pytest.approx(
        normal.cdf(1.9) - normal.cdf(0.5)
    )
    half = lambda x: (0.7**2 - (x - 1.2) ** 2) ** 0.5  # noqa: E731
    disc = integrate.quad(lambda x: normal.pdf(x) * (2 * normal.cdf(half(x)) - 1), 0.5, 1.9)[0]
    assert hit_probability(2, 3, 1.2, np.array(0.7)) == pytest.approx(disc)


@pytest.mark.parametrize("place", [Place(1, 10, 0), Place(1, 4, 3.5), Place(2, 10, 1)])
def test_the_optimal_window_and_the_paths_needed_agree_with_a_search(place):
    n, w = place.paths_needed(0.005)
    optimum = optimize.minimize_scalar(
        lambda w: place.bias(np.array(w)) + place.noise(np.array(w), n), bounds=(0.01, 2)
    )
    assert optimum.x == pytest.approx(w, rel=0.05) and optimum.fun == pytest.approx(0.005, rel=0.05)
    assert place.best_window(n) == pytest.approx(w)


@pytest.mark.parametrize(("view", "slope"), [("line", -0.4), ("plane", -1 / 3)])
def test_the_error_falls_with_the_slope_that_theory_gives(cards, view, slope):
    assert numbers(cards(view)["Error against the paths"])[1] == pytest.approx(slope, abs=0.05)


def test_with_the_same_steps_the_transfer_estimator_is_far_closer(cards):
    shown = cards("rivals")
    window, n_paths, n_steps = numbers(shown["Window estimator"])
    transfer, steps = numbers(shown["Transfer estimator"])
    assert n_paths * n_steps == pytest.approx(steps, rel=0.01) and transfer < 1 < 20 < window


def test_resampling_thins_a_straight_shore_by_the_chance_that_a_step_is_kept():
    """By detailed balance, the density settles in proportion to Φ(distance / √dt)."""
    strip, dt = Region(shapely.box(0, 0, 40, 1)), 0.01
    starts, depths = strip.sample(200_000), np.array([0.03, 0.1, 0.5])
    sites = np.array([(x, y) for y in depths for x in np.linspace(1, 39, 600)])
    windows = strip._windows(sites, np.full(len(sites), 0.03))
    reflected, resampled = (
        shore.crowding(strip, starts, windows, dt, rule, 0).reshape(3, -1).mean(axis=1)
        for rule in (False, True)
    )
    assert reflected == pytest.approx(1, abs=0.04)
    assert resampled / resampled[-1] == pytest.approx(stats.norm.cdf(depths / dt**0.5), abs=0.05)


def test_the_likelihood_peaks_where_the_fit_ends(cards, u_shape):
    curve, gp = (
        labelled(cards("likelihood")["Marginal likelihood"], "in-GP"),
        IntrinsicGP(u_shape.space).fit(u_shape.X, u_shape.y),
    )
    assert curve["x"][np.argmax(curve["y"])] == pytest.approx(gp.diffusion_time_, rel=0.15)
    assert curve["y"].max() == pytest.approx(gp.log_marginal_likelihood_, abs=0.2)


def test_a_page_that_is_left_computes_nothing_until_it_is_opened_again(session, page):
    maps = page("modes").maps
    before = maps.cards["cards"][0]["series"][0]["y"]
    session.update(view="explore", diffusion_time=2 * session.settings.diffusion_time)
    assert maps.cards["cards"][0]["series"][0]["y"] is before
    page("modes")
    assert maps.cards["cards"][0]["series"][0]["y"] == pytest.approx(before**2)


def test_the_first_mode_of_a_rectangle_is_a_cosine(session, cards):
    session.load("", lambda: Scene.invented(Region(shapely.box(0, 0, 3, 1)), ""))
    card, x = cards("modes")["Mode 1"], session.mesh.sites[:, 0]
    assert abs(np.corrcoef(card["values"], np.cos(np.pi * x / 3))[0, 1]) > 0.999
    assert numbers(card)[1] == pytest.approx(2 / (np.pi / 3) ** 2, rel=0.03)


def test_inducing_points_matter_less_the_more_there_are_and_can_be_moved(session, cards):
    def missed():
        return np.abs(cards("sparse")["Sparse less full"]["values"]).max()

    spread = missed()
    for index in range(4):
        session.experiment.move(index, (0.5 + 0.7 * index, 0.5))
    assert missed() > 3 * spread
    session.experiment.n_inducing = 30
    assert not session.experiment.moved and missed() < spread / 10


def test_the_pseudo_inverse_loses_variance_and_the_regularised_one_does_not(cards):
    _, regularised, pseudo = numbers(cards("paths")["The variance that is kept"])
    assert regularised == pytest.approx(1, abs=0.06) and pseudo < 0.6


def test_the_exponential_paths_band_is_the_closed_form(session, cards):
    session.experiment.uneven = True
    band, mean, path, _ = cards("paths")["Exponential kernel"]["series"]
    last = path["shown"] - 1
    decay = np.exp(-(band["x"] - path["x"][last, None]))
    assert mean["y"] == pytest.approx(decay * path["y"][last, None])
    assert band["top"] - mean["y"] == pytest.approx(2 * np.sqrt(1 - decay**2))


@pytest.mark.slow
def test_only_euclidean_prior_draws_agree_across_the_gap(session, cards):
    cards("draws")
    sites = session.mesh.sites
    facing = [np.argmin(np.linalg.norm(sites - [2.5, y], axis=1)) for y in (0.12, -0.12)]
    session.update(scene=session.scene.only([]), diffusion_time=1)
    gaps = []
    for session.settings.seed in range(12):
        shown = cards("draws")
        pairs = [shown[f"{name}, prior"]["values"][facing] for name in ("in-GP", "Euclidean GP")]
        gaps.append(np.diff(pairs)[:, 0])
    intrinsic, euclidean = np.sqrt(np.mean(np.square(gaps), axis=0))
    assert euclidean < 0.4 < 0.8 < intrinsic
