"""The package as others get it: its names, its layers, its manual and its installs."""

import ast
import os
import re
import shutil
import site
import subprocess
import sys
import tomllib
import venv
from importlib import metadata

import pytest

import ingp_explorer as ingp
from tests import driver
from tests.cases import ROOT

TRIANGLE = "import ingp_explorer as i; print(i.__file__, i.Region([(0, 0), (2, 0), (0, 1)]).volume)"


def run(*command, **options):
    done = subprocess.run(
        [*map(str, command)], capture_output=True, text=True, check=False, **options
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_every_public_name_is_in_the_manual():
    manual = (ROOT / "docs/library.md").read_text()
    assert [name for name in ingp.__all__ if not hasattr(ingp, name) or name not in manual] == []


def test_the_library_does_not_load_panel():
    assert not {"panel", "bokeh"} & loaded_by("from ingp_explorer import SurveyGP, plot, datasets")


def loaded_by(code):
    return set(run(sys.executable, "-c", f"{code}\nimport sys; print(*sys.modules)").split())


@pytest.mark.slow
def test_the_commands_load_only_what_they_need(tmp_path):
    main = "from ingp_explorer.cli import main; assert main({}) == 0".format
    assert "numpy" not in loaded_by(main(["--help"]))
    files = (str(ROOT / "sample_data" / name) for name in ("lake.geojson", "lake.csv"))
    loaded = loaded_by(main(["fit", *files, "--out", str(tmp_path / "map.csv")]))
    assert "numba" in loaded and not {"panel", "matplotlib"} & loaded


def imported_packages():
    """The first name of every absolute import in the package."""
    found = set()
    for path in (ROOT / "ingp_explorer").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and not node.level:
                found.add(node.module)
            elif isinstance(node, ast.Import):
                found |= {alias.name for alias in node.names}
    return {name.split(".")[0] for name in found}


@pytest.mark.slow
def test_every_package_that_is_imported_is_declared():
    def plain(name):
        return re.split(r"[<>=\[]", name)[0].lower().replace("_", "-")

    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    # IPython is imported only where it is already running.
    declared = {*map(plain, project["dependencies"]), "ipython"}
    providers = metadata.packages_distributions()
    imported = imported_packages() - sys.stdlib_module_names
    assert {name for name in imported if not declared & {*map(plain, providers[name])}} == set()


def forbid_caches(package):
    """As good as read-only, even for root: a file stands where each cache's folder would."""
    for folder in {path.parent for path in package.rglob("*.py")}:
        shutil.rmtree(folder / "__pycache__", ignore_errors=True)
        (folder / "__pycache__").touch()


@pytest.mark.slow
def test_the_loops_compile_where_nothing_can_be_written(tmp_path):
    forbid_caches(shutil.copytree(ROOT / "ingp_explorer", tmp_path / "ingp_explorer"))
    said = run(sys.executable, "-c", TRIANGLE, cwd=tmp_path, env={"HOME": os.devnull})
    assert said == f"{tmp_path / 'ingp_explorer/__init__.py'} 1.0\n"


@pytest.fixture
def source(tmp_path, monkeypatch):
    """A copy of the checkout."""
    monkeypatch.delenv("PYTHONPATH", raising=False)
    ignored = shutil.ignore_patterns(".*", "__pycache__", "node_modules")
    copy = shutil.copytree(ROOT, tmp_path / "source", ignore=ignored)
    shutil.copy(ROOT / ".gitignore", copy)
    return copy


@pytest.fixture
def environment(tmp_path):
    """A new environment that borrows the dependencies, but not the checkout, from this one."""
    venv.create(folder := tmp_path / "venv")
    borrowed = next(folder.glob("lib/*/site-packages")) / "borrowed.pth"
    borrowed.write_text(site.getsitepackages()[0])
    return folder


def pip(environment, *arguments, **options):
    offline = "--no-deps", "--no-index", "--no-build-isolation"
    run(environment / "bin/python", "-m", "pip", *arguments, *offline, **options)


def files_in(package):
    files = (path.relative_to(package) for path in package.rglob("*") if path.is_file())
    return {path for path in files if "__pycache__" not in path.parts}


@pytest.mark.install
def test_a_wheel_works_outside_the_checkout(source, environment, tmp_path, browser):
    elsewhere = shutil.copytree(ROOT / "sample_data", tmp_path / "elsewhere")
    pip(environment, "wheel", source, cwd=tmp_path)
    pip(environment, "install", "--ignore-installed", next(tmp_path.glob("*.whl")))
    shutil.rmtree(source)
    assert run(environment / "bin/python", "-c", TRIANGLE, cwd=elsewhere).startswith(
        str(environment)
    )
    command = environment / "bin/ingp-explorer"
    assert len(run(command, "fit", "lake.geojson", "lake.csv", cwd=elsewhere).splitlines()) > 9000
    serving = driver.serving([command, "--no-browser"], cwd=elsewhere)
    with serving as address, driver.visiting(browser, address) as app:
        assert app.number("in-GP", "RMSE") < 0.14
    assert any(environment.rglob("*.nbi"))


@pytest.mark.install
def test_an_install_from_git_has_every_file_and_may_be_read_only(
    source, environment, tmp_path, monkeypatch
):
    author = ["-c", "user.name=test", "-c", "user.email=test@localhost"]
    for step in (["init"], ["add", "."], [*author, "commit", "-m", "All"]):
        run("git", *step, cwd=source, env={"PATH": os.environ["PATH"]})
    pip(environment, "install", "--ignore-installed", f"git+{source.as_uri()}")
    package = next(environment.glob("lib/*/site-packages/ingp_explorer"))
    assert files_in(package) == files_in(source / "ingp_explorer")
    forbid_caches(package)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    said = run(environment / "bin/python", "-c", TRIANGLE, cwd=tmp_path)
    assert said == f"{package / '__init__.py'} 1.0\n" and any((tmp_path / "cache").rglob("*.nbi"))
