import functools
import hashlib
import http.server
import socket
import threading
from types import SimpleNamespace

import numpy as np
import pytest

from ingp_explorer import (
    EuclideanGP,
    InputError,
    IntrinsicGP,
    datasets,
    read_observations,
    read_region,
)
from ingp_explorer.datasets import aral as aral_module
from ingp_explorer.datasets.u_shape import u_test_points
from tests.cases import ROOT, rmse


@pytest.fixture
def no_copy(monkeypatch, tmp_path):
    """Neither a data folder nor a cache, and an address where nothing listens."""
    monkeypatch.delenv("INGP_DATA_DIR", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr("pooch.os_cache", lambda name: tmp_path / "cache")
    monkeypatch.setattr("pooch.core.time", SimpleNamespace(sleep=lambda seconds: None))
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        monkeypatch.setattr(aral_module, "SOURCE", f"http://127.0.0.1:{unused.getsockname()[1]}/")
        yield


@pytest.fixture
def serve(no_copy, monkeypatch):
    servers = []

    def start(folder, n_failures=0):
        failures = iter(range(n_failures))

        class Handler(http.server.SimpleHTTPRequestHandler):
            def do_GET(self):
                if next(failures, None) is None:
                    super().do_GET()
                else:
                    self.send_error(503)

        handler = functools.partial(Handler, directory=folder)
        servers.append(server := http.server.HTTPServer(("127.0.0.1", 0), handler))
        threading.Thread(target=server.serve_forever, daemon=True).start()
        monkeypatch.setattr(aral_module, "SOURCE", f"http://127.0.0.1:{server.server_port}/")
        return server

    yield start
    for server in servers:
        server.shutdown()
        server.server_close()


def test_the_u_is_the_papers(u_shape, u):
    assert u.volume == pytest.approx(0.8 * (6 + np.pi / 2) + np.pi * 0.16, rel=1e-3)
    assert (len(u_shape.X), len(u_test_points(u))) == (20, 285)
    arm = 1.5 * (np.pi / 4 + 1)
    assert u_shape.truth([[-0.5, 0], [1, 0.7], [1, -0.5]]) == pytest.approx([0, arm + 0.04, -arm])


def test_the_sample_files_are_the_lake(lake):
    region = read_region(ROOT / "sample_data/lake.geojson")
    X, y = read_observations(ROOT / "sample_data/lake.csv", region)
    assert region.geometry.equals(lake.space.geometry) and region.crs == lake.space.crs
    assert np.array_equal(X, lake.X) and y == pytest.approx(lake.y, abs=0.005)


@pytest.mark.parametrize(("name", "gain"), [("folded-sheet", 5), ("two-oceans", 2)])
def test_the_in_gp_beats_straight_lines_across_folds_and_an_isthmus(name, gain):
    example = datasets.load(name)
    space, truth, grid = example.space, example.truth, example.space.grid(1000)

    def error(model, seed):
        X = space.sample(len(example.X), seed)
        y = truth(X) + np.random.default_rng(seed).normal(0, example.noise, len(X))
        return rmse(model(space).fit(X, y).predict(grid), truth(grid))

    ours, straight = ([error(gp, seed) for seed in range(5)] for gp in (IntrinsicGP, EuclideanGP))
    assert gain * np.mean(ours) < np.mean(straight)


def test_the_oceans_differ_across_the_isthmus_and_nowhere_else():
    example = datasets.load("two-oceans")
    lat = np.linspace(-65, 90, 156)
    east, west = (np.column_stack([np.full(len(lat), lon), lat]) for lon in (1e-6, -1e-6))
    jumps = np.abs(example.truth(east) - example.truth(west))
    assert jumps[example.space.contains(east)].max() < 1e-3 and jumps[lat == 0] > 10
    assert example.space.contains([[-2, 0], [2, 0], [180, 0], [-180, 0], [0, 90]]).all()
    assert example.truth([[180, 10]]) == pytest.approx(example.truth([[-180, 10]]))


def test_the_aral_sea_is_downloaded_once(shared, serve):
    server = serve(shared / "data/aral")
    first = datasets.load("aral")
    server.shutdown()
    server.server_close()
    assert first.X.shape == (485, 2) and first.truth is None
    assert np.array_equal(datasets.load("aral").y, first.y)


def test_the_data_folder_comes_before_the_network(shared, no_copy, monkeypatch):
    monkeypatch.setenv("INGP_DATA_DIR", str(shared / "data"))
    assert len(datasets.load("aral").y) == 485


def test_a_download_is_tried_three_times(serve, tmp_path):
    (tmp_path / "aral.rda").write_bytes(b"chlorophyll")
    sha256 = hashlib.sha256(b"chlorophyll").hexdigest()
    serve(tmp_path, n_failures=3)
    with pytest.raises(InputError, match="network"):
        aral_module._find("aral.rda", sha256)
    serve(tmp_path, n_failures=2)
    assert aral_module._find("aral.rda", sha256).read_bytes() == b"chlorophyll"


def test_a_damaged_file_in_the_data_folder_is_refused(no_copy, monkeypatch, tmp_path):
    (tmp_path / "aral").mkdir()
    (tmp_path / "aral/aral.bnd.rda").write_text("something else")
    monkeypatch.setenv("INGP_DATA_DIR", str(tmp_path))
    with pytest.raises(InputError, match="damaged"):
        datasets.load("aral")


def test_a_wrong_download_is_refused(serve, tmp_path):
    (tmp_path / "aral.bnd.rda").write_text("something else")
    serve(tmp_path)
    with pytest.raises(InputError, match="wrong checksum"):
        datasets.load("aral")


@pytest.mark.slow
def test_without_a_network_only_the_aral_sea_is_refused(no_copy):
    with pytest.raises(InputError, match="network"):
        datasets.load("aral")
    for name in set(datasets.names()) - {"aral", "aral-cloud"}:
        example = datasets.load(name)
        assert example.space.contains(example.X).all()


def test_an_unknown_name_lists_the_examples():
    with pytest.raises(InputError, match="'lake', 'lake-classes', 'aral'"):
        datasets.load("u")
